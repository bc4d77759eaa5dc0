import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { callsOver, type Calls } from "../../src/base/calls.js";
import { asError, InputError, rethrowWithin, RunFailure } from "../../src/base/errors.js";
import { unpackError } from "../../src/base/packed-error.js";
import { sumCounts } from "../../src/base/totals.js";
import { Watchdog } from "../../src/base/watchdog.js";
import type { Activity } from "../../src/engine/live.js";
import { outstanding } from "../../src/network/ledger.js";
import type { RunContext } from "../../src/run/trial-runner.js";
import type { NodeRange } from "../../src/topology/topology.js";
import { fingerprintOf } from "./link.js";
import type { CoordinatorCalls, WorkerCalls, WorkerLink, WorkerSupply } from "./link.js";

const HEARTBEAT_MS = 1000;
const SILENCE_LIMIT_MS = { running: 10_000, busy: 120_000 };
const CLOCK_SAMPLES = 8;

export type TrialListener = Omit<CoordinatorCalls, "fail">;

export interface ClockReading {
  /** The worker's clock minus the coordinator's. */
  readonly offsetMs: number;
  readonly roundTripMs: number;
}

/** The coordinator's view of one worker: its calls, its nodes, and whether it is still there. */
class Worker {
  readonly calls: Calls<WorkerCalls>;
  readonly name: string;
  /** The trial that is running, if one is. At other times a worker builds or counts, and may be silent for longer. */
  listener: TrialListener | null = null;
  private readonly watchdog: Watchdog;

  constructor(
    readonly link: WorkerLink,
    number: number,
    readonly range: NodeRange,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.name = `Worker ${number} (${link.location}, nodes ${range.first}-${range.end - 1})`;
    this.calls = callsOver<WorkerCalls, CoordinatorCalls>(link, {
      report: (report) => this.tell((listener) => listener.report(report)),
      lastRoundIsOver: () => this.tell((listener) => listener.lastRoundIsOver()),
      askForPeers: (exchanges) => this.tell((listener) => listener.askForPeers(exchanges)),
      fail: (error) => onFailure(unpackError(error)),
    });
    void link.ended.then((reason) => onFailure(new RunFailure(`${this.name} died: ${reason}.`)));
    this.watchdog = new Watchdog({
      intervalMs: HEARTBEAT_MS,
      limitMs: () => (this.listener === null ? SILENCE_LIMIT_MS.busy : SILENCE_LIMIT_MS.running),
      poll: () => void this.calls.now().then(() => this.watchdog.reset(), onFailure),
      onStall: (limitMs) =>
        onFailure(new RunFailure(`${this.name} hangs: it has not answered for ${limitMs / 1000} s.`)),
    }).start();
  }

  hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  /** The quickest of several round trips bounds the error best. */
  async readClock(): Promise<ClockReading> {
    let best = { offsetMs: 0, roundTripMs: Infinity };
    for (let sample = 0; sample < CLOCK_SAMPLES; sample++) {
      const askedMs = performance.now();
      const theirMs = await this.calls.now();
      const roundTripMs = performance.now() - askedMs;
      if (roundTripMs < best.roundTripMs)
        best = { offsetMs: theirMs - askedMs - roundTripMs / 2, roundTripMs };
    }
    return best;
  }

  /** Calls that are still open fail with `reason`. */
  async close(reason: Error): Promise<void> {
    this.watchdog.stop();
    this.listener = null;
    this.calls.$close(reason);
    await this.link.close();
  }

  private tell(deliver: (listener: TrialListener) => void): void {
    try {
      if (this.listener !== null) deliver(this.listener);
    } catch (error) {
      this.onFailure(error);
    }
  }
}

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
    const rangeOf = (index: number): NodeRange => ({ first: boundary(index), end: boundary(index + 1) });
    const onFailure = (error: unknown): void => void this.fail(error);
    this.workers = links.map((link, index) => new Worker(link, index + 1, rangeOf(index), onFailure));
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

const POLL_MS = 10;
/** A datagram that has not come after this many quiet polls never will, and is unexplained. */
const QUIET_POLLS = 30;
/** After a stop, exchanges that still wait get this many polls before they are abandoned. */
const POLLS_AFTER_STOP = 100;

/** Waits, once no exchange begins any more, until the ledger will not change. */
export async function drain(group: WorkerGroup, stopped: AbortSignal): Promise<void> {
  let before: Activity | null = null;
  let quietPolls = 0;
  let pollsSinceStop = 0;
  for (;;) {
    if (stopped.aborted && pollsSinceStop++ === 0) await group.each(({ calls }) => calls.halt());
    const now = sumCounts(await group.each(({ calls }) => calls.activity()));
    // Workers answer at different moments, so only two equal sums prove that nothing moved.
    quietPolls = isDeepStrictEqual(now, before) ? quietPolls + 1 : 0;
    before = now;
    const isIdle = now.ledger.held === 0 && (now.waiting === 0 || pollsSinceStop > POLLS_AFTER_STOP);
    if (isIdle && quietPolls >= (outstanding(now.ledger) === 0 ? 1 : QUIET_POLLS)) return;
    await pause(POLL_MS);
  }
}
