import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { MessageChannel } from "node:worker_threads";
import { Tinypool } from "tinypool";
import { asError, messageOf, RunFailure } from "../../src/base/errors.js";
import { isWatchRequest, watchCalls, type WatchRequest } from "../../src/engine/running-call.js";
import type { TrialControl } from "../../src/engine/trial.js";
import { checkDescriptors, socketCapacity } from "../../src/network/sockets.js";
import { playTrial } from "../../src/run/trial-runner.js";
import type { RunContext, TrialOutcome, TrialProgress, TrialRunner } from "../../src/run/trial-runner.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { unpackError } from "../packed-error.js";
import { THREAD_LIMITS } from "../threads.js";
import type { PoolData, TaskOutcome, TrialTask } from "./trial-thread.js";

/** A stop is seen between rounds. A trial that is stuck within one is given up after this long. */
const STOP_GRACE_MS = 10_000;

/** How many trials run side by side. Throws if they could not open their sockets. */
export function lanesFor({ mode, nodes, workers, trials }: CommonScenario): number {
  const sockets = mode === "stepped" ? nodes : 0;
  const affordable = Math.max(1, Math.floor(socketCapacity() / sockets));
  const lanes = Math.min(trials, workers === "auto" ? Math.min(availableParallelism(), affordable) : workers);
  checkDescriptors(
    lanes * sockets,
    lanes > 1 ? "use fewer workers" : "use mode: simulated, or live with more workers",
  );
  return lanes;
}

interface PoolContext extends Pick<RunContext, "folderPath" | "emit"> {
  readonly experiment: Pick<Experiment, "scenario">;
}

/** Threads that play stepped or simulated trials. They cannot outlive the process. */
export class TrialPool implements TrialRunner {
  private readonly data: PoolData;
  private readonly givenUp = new AbortController();
  private readonly progress = new Map<number, TrialProgress>();
  private pool: Tinypool | null = null;
  private stall: RunFailure | null = null;
  private grace: NodeJS.Timeout | undefined;

  constructor(
    private readonly context: PoolContext,
    readonly lanes: number,
  ) {
    const { scenario } = context.experiment;
    this.data = { scenario, folder: context.folderPath, stopFlag: new Int32Array(new SharedArrayBuffer(4)) };
    setMaxListeners(this.lanes + 1, this.givenUp.signal);
  }

  open(): Promise<void> {
    this.pool = new Tinypool({
      filename: new URL("trial-thread.js", import.meta.url).href,
      minThreads: this.lanes,
      maxThreads: this.lanes,
      workerData: this.data,
      resourceLimits: THREAD_LIMITS,
      execArgv: [],
    });
    return Promise.resolve();
  }

  async run(trial: number): Promise<TrialOutcome> {
    const { port1, port2 } = new MessageChannel();
    let endWatch = (): void => undefined;
    port1.on("message", (progress: TrialProgress | WatchRequest) => {
      if (isWatchRequest(progress))
        return void (endWatch = watchCalls(progress, (failure) => this.giveUp(failure)));
      this.progress.set(trial, progress);
      this.context.emit({ type: "progress" });
    });
    const task: TrialTask = { trial, progressPort: port2 };
    try {
      const outcome = (await this.pool?.run(task, {
        transferList: [port2],
        signal: this.givenUp.signal,
      })) as TaskOutcome;
      return "error" in outcome
        ? { record: null, failure: unpackError(outcome.error) }
        : { ...outcome, failure: null };
    } catch (error) {
      const failure = new RunFailure(`The worker of trial ${trial + 1} died: ${messageOf(error)}.`);
      return { record: null, failure: this.givenUp.signal.aborted ? this.stall : failure };
    } finally {
      endWatch();
      port1.removeAllListeners("message").close();
      this.progress.delete(trial);
    }
  }

  underWay(): TrialProgress[] {
    return [...this.progress.values()];
  }

  interrupt(): void {
    Atomics.store(this.data.stopFlag, 0, 1);
    this.grace ??= setTimeout(() => this.givenUp.abort(), STOP_GRACE_MS).unref();
  }

  async close(): Promise<void> {
    clearTimeout(this.grace);
    await this.pool?.destroy();
  }

  private giveUp(stall: RunFailure): void {
    this.stall ??= stall;
    this.givenUp.abort();
  }
}

/** Plays stepped or simulated trials in the coordinator's own thread, since a protocol object cannot leave it. */
export class InlineTrials implements TrialRunner {
  readonly lanes = 1;
  private progress: TrialProgress[] = [];

  constructor(private readonly context: RunContext) {}

  open(): Promise<void> {
    return Promise.resolve();
  }

  async run(trial: number): Promise<TrialOutcome> {
    const { experiment, stopped, folderPath } = this.context;
    const control: TrialControl = {
      shouldStop: () => stopped.aborted,
      onProgress: (round, { exchanges, ledger }) =>
        (this.progress = [{ trial, round, counters: { exchanges, ledger } }]),
    };
    try {
      return { record: await playTrial(experiment, trial, control, folderPath), failure: null };
    } catch (error) {
      return { record: null, failure: asError(error) };
    } finally {
      this.progress = [];
    }
  }

  underWay(): TrialProgress[] {
    return this.progress;
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
