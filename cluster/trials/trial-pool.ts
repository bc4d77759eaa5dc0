import { availableParallelism } from "node:os";
import { asError, RunFailure } from "../../src/base/errors.js";
import type { Watchdog } from "../../src/base/watchdog.js";
import { watchCalls } from "../../src/engine/running-call.js";
import type { TrialControl } from "../../src/engine/trial.js";
import { checkDescriptors, socketCapacity } from "../../src/network/sockets.js";
import { playTrial } from "../../src/run/trial-runner.js";
import type { RunContext, TrialOutcome, TrialProgress, TrialRunner } from "../../src/run/trial-runner.js";
import { fingerprintOfFile, inputPath } from "../../src/scenario/input-files.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { mostTrials } from "../../src/scenario/trials.js";
import { isSelfContained } from "./reuse.js";
import { takeThread, type TrialThread } from "./thread-supply.js";
import type { PoolData } from "./trial-thread.js";

/** A stop is seen between rounds. A trial that is stuck within one is given up after this long. */
const STOP_GRACE_MS = 10_000;

/** How many trials run side by side. Throws if they could not open their sockets. */
export function lanesFor(scenario: CommonScenario): number {
  const { mode, nodes, workers } = scenario;
  const trials = mostTrials(scenario);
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

/** Runs with the same key may use a thread one after the other. Null for a module that needs a thread of its own. */
function threadKeyOf(scenario: CommonScenario): string | null {
  const module = inputPath(scenario, "protocol");
  if (module === undefined) return "built in";
  return isSelfContained(module) ? `${fingerprintOfFile(module)} ${module}` : null;
}

/** One thread's part in a run: it plays one trial at a time. */
class Lane {
  /** That of the trial under way, once it has reported any. */
  progress: TrialProgress | null = null;
  private watchdog: Watchdog | undefined;
  /** Its latest trial has come back with a record. */
  private isIdle = false;

  constructor(
    private readonly thread: TrialThread,
    data: PoolData,
    onProgress: () => void,
    onStall: (failure: RunFailure) => void,
  ) {
    thread.listener = {
      watchHandlers: (request) => void (this.watchdog = watchCalls(request, onStall)),
      progress: (progress) => {
        this.progress = progress;
        onProgress();
      },
    };
    void thread.calls.beginRun.asEvent(data);
  }

  async play(trial: number): Promise<TrialOutcome> {
    this.isIdle = false;
    try {
      const record = await this.thread.calls.play(trial);
      this.isIdle = true;
      return { record, failure: null };
    } catch (error) {
      const { death } = this.thread;
      if (death === null) return { record: null, failure: asError(error) };
      return { record: null, failure: new RunFailure(`The worker of trial ${trial + 1} died: ${death}.`) };
    } finally {
      this.watchdog?.stop();
      this.progress = null;
    }
  }

  /** Leaves the thread to the next run, or ends it. Call it once. */
  async close(): Promise<void> {
    const { thread } = this;
    const isKept = this.isIdle && thread.key !== null && (await thread.calls.isReusable().catch(() => false));
    if (isKept) thread.wait();
    else await thread.close();
  }
}

/** Threads that play stepped or simulated trials. They cannot outlive the process. */
export class TrialPool implements TrialRunner {
  private readonly data: PoolData;
  private taken: Lane[] = [];
  private idle: Lane[] = [];
  private isGivenUp = false;
  private stall: RunFailure | null = null;
  private closing: Promise<unknown> | undefined;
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
    const key = threadKeyOf(this.data.scenario);
    this.taken = Array.from(
      { length: this.lanes },
      () => new Lane(takeThread(key), this.data, onProgress, onStall),
    );
    this.idle = [...this.taken];
    return Promise.resolve();
  }

  async run(trial: number): Promise<TrialOutcome> {
    const lane = this.idle.pop();
    if (lane === undefined) throw new Error("More trials were started than there are lanes.");
    const outcome = await lane.play(trial);
    this.idle.push(lane);
    return this.isGivenUp && outcome.record === null ? { record: null, failure: this.stall } : outcome;
  }

  underWay(): TrialProgress[] {
    return this.taken.flatMap(({ progress }) => progress ?? []).sort((a, b) => a.trial - b.trial);
  }

  interrupt(): void {
    Atomics.store(this.data.stopFlag, 0, 1);
    this.grace ??= setTimeout(() => this.giveUp(null), STOP_GRACE_MS).unref();
  }

  async close(): Promise<void> {
    clearTimeout(this.grace);
    await (this.closing ??= Promise.all(this.taken.map((lane) => lane.close())));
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
