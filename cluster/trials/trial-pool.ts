import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { callsOver, portOf, type Calls } from "../../src/base/calls.js";
import { asError, messageOf, RunFailure } from "../../src/base/errors.js";
import type { Watchdog } from "../../src/base/watchdog.js";
import { watchCalls } from "../../src/engine/running-call.js";
import type { TrialControl } from "../../src/engine/trial.js";
import { checkDescriptors, socketCapacity } from "../../src/network/sockets.js";
import { playTrial } from "../../src/run/trial-runner.js";
import type { RunContext, TrialOutcome, TrialProgress, TrialRunner } from "../../src/run/trial-runner.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { THREAD_LIMITS } from "../threads.js";
import type { PoolCalls, PoolData, TrialCalls } from "./trial-thread.js";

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

/** A thread that plays one trial at a time. */
class TrialThread {
  /** That of the trial under way, once it has reported any. */
  progress: TrialProgress | null = null;
  private readonly worker: Worker;
  private readonly calls: Calls<TrialCalls>;
  private watchdog: Watchdog | undefined;
  /** Why the thread has ended, if it has. */
  private death: string | null = null;

  constructor(data: PoolData, onProgress: () => void, onStall: (failure: RunFailure) => void) {
    this.worker = new Worker(new URL("trial-thread.js", import.meta.url), {
      workerData: data,
      resourceLimits: THREAD_LIMITS,
      execArgv: [],
    })
      .on("error", (error) => this.endCalls(messageOf(error)))
      .on("exit", (code) => this.endCalls(`exit code ${code}`));
    this.calls = callsOver<TrialCalls, PoolCalls>(portOf(this.worker), {
      watchHandlers: (request) => void (this.watchdog = watchCalls(request, onStall)),
      progress: (progress) => {
        this.progress = progress;
        onProgress();
      },
    });
  }

  async play(trial: number): Promise<TrialOutcome> {
    try {
      return { record: await this.calls.play(trial), failure: null };
    } catch (error) {
      if (this.death === null) return { record: null, failure: asError(error) };
      return {
        record: null,
        failure: new RunFailure(`The worker of trial ${trial + 1} died: ${this.death}.`),
      };
    } finally {
      this.watchdog?.stop();
      this.progress = null;
    }
  }

  /** Ends the thread, even one that hangs. */
  async close(): Promise<void> {
    this.endCalls("it was closed");
    await this.worker.removeAllListeners("message").terminate();
  }

  private endCalls(reason: string): void {
    this.death ??= reason;
    this.calls.$close();
  }
}

/** Threads that play stepped or simulated trials. They cannot outlive the process. */
export class TrialPool implements TrialRunner {
  private readonly data: PoolData;
  private threads: TrialThread[] = [];
  private idle: TrialThread[] = [];
  private isGivenUp = false;
  private stall: RunFailure | null = null;
  private grace: NodeJS.Timeout | undefined;

  constructor(
    private readonly context: PoolContext,
    readonly lanes: number,
  ) {
    const { scenario } = context.experiment;
    this.data = { scenario, folder: context.folderPath, stopFlag: new Int32Array(new SharedArrayBuffer(4)) };
  }

  open(): Promise<void> {
    const onProgress = (): void => this.context.emit({ type: "progress" });
    const onStall = (stall: RunFailure): void => this.giveUp(stall);
    this.threads = Array.from({ length: this.lanes }, () => new TrialThread(this.data, onProgress, onStall));
    this.idle = [...this.threads];
    return Promise.resolve();
  }

  async run(trial: number): Promise<TrialOutcome> {
    const thread = this.idle.pop();
    if (thread === undefined) throw new Error("More trials were started than there are lanes.");
    const outcome = await thread.play(trial);
    this.idle.push(thread);
    return this.isGivenUp && outcome.record === null ? { record: null, failure: this.stall } : outcome;
  }

  underWay(): TrialProgress[] {
    return this.threads.flatMap(({ progress }) => progress ?? []).sort((a, b) => a.trial - b.trial);
  }

  interrupt(): void {
    Atomics.store(this.data.stopFlag, 0, 1);
    this.grace ??= setTimeout(() => this.giveUp(null), STOP_GRACE_MS).unref();
  }

  async close(): Promise<void> {
    clearTimeout(this.grace);
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  private giveUp(stall: RunFailure | null): void {
    this.isGivenUp = true;
    this.stall ??= stall;
    void this.close();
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
