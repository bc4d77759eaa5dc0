import { asError, InputError } from "../../src/base/errors.js";
import { rethrowWithin } from "../../src/base/place.js";
import type { RunContext } from "../../src/run/trial-runner.js";
import { fingerprintOf } from "./calls.js";
import type { WorkerSupply } from "./link.js";
import { Worker } from "./worker.js";

const MISMATCH = "has another version of gossiplab, of the topology file or of the protocol module";

/** The workers of a live run. They stay for all its trials, and the first to fail ends it. */
export class WorkerGroup {
  workers: Worker[] = [];
  private failure: Error | null = null;
  private readonly waiting = new Set<(failure: Error) => void>();

  constructor(
    private readonly context: RunContext,
    private readonly supply: WorkerSupply,
  ) {}

  async gather(): Promise<void> {
    const { experiment, stopped, log } = this.context;
    const fingerprint = fingerprintOf(experiment);
    const links = await this.supply(stopped);
    const boundary = (index: number): number =>
      Math.floor((index * experiment.scenario.nodes) / links.length);
    this.workers = links.map(
      (link, index) =>
        new Worker(link, index + 1, { first: boundary(index), end: boundary(index + 1) }, (error) =>
          this.fail(error),
        ),
    );
    const objections = await this.each(async ({ calls, name }) => {
      try {
        const theirs = await calls.prepare(experiment.scenario).catch(rethrowWithin(name));
        if (theirs !== fingerprint) return new InputError(`${name} ${MISMATCH}. Give every host the same.`);
      } catch (error) {
        if (error instanceof InputError) return error;
        throw error;
      }
      log.info({ worker: name }, "worker ready");
      return null;
    });
    const objection = objections.find((each) => each !== null);
    if (objection === undefined) return;
    this.fail(objection);
    await Promise.all(
      links.map(async (link, index) =>
        objections[index] === null
          ? link.dismiss?.("it refused another worker, and gave up", "givenUp")
          : link.dismiss?.(`it ${MISMATCH}`, "refused"),
      ),
    );
    throw objection;
  }

  /** Waits for `work`, or rejects as soon as any worker fails. */
  watch<Value>(work: Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      // Not a race with one long-lived promise, which would hold on to the answer of every call.
      if (this.failure !== null) reject(this.failure);
      this.waiting.add(reject);
      void work.then(resolve, reject).finally(() => this.waiting.delete(reject));
    });
  }

  /** Asks all workers at once. The answers are in the order of their nodes. */
  each<Value>(ask: (worker: Worker, index: number) => Promise<Value>): Promise<Value[]> {
    return this.watch(Promise.all(this.workers.map(ask)));
  }

  hostOf(node: number): Worker {
    return this.workers[this.workers.findIndex((worker) => worker.hosts(node))];
  }

  async close(): Promise<void> {
    const reason = this.fail(new Error("The workers have ended."));
    await Promise.all(this.workers.map((worker) => worker.close(reason)));
  }

  private fail(error: unknown): Error {
    this.failure ??= asError(error);
    for (const reject of this.waiting) reject(this.failure);
    return this.failure;
  }
}
