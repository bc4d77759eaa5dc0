// A thread of the trial pool.
import { getHeapStatistics } from "node:v8";
import { parentPort } from "node:worker_threads";
import { callsOver, portOf } from "../../src/base/calls.js";
import type { HandlerWatcher } from "../../src/engine/running-call.js";
import type { TrialControl, TrialRecord } from "../../src/engine/trial.js";
import { playTrial, type TrialProgress } from "../../src/run/trial-runner.js";
import { filesRead } from "../../src/scenario/file-reads.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { confineThread } from "../../src/scenario/user-module.js";
import { forgetModules } from "../../src/workloads/module-import.js";
import { askToBeWatched, openInThread } from "../threads.js";
import { builtInState } from "./reuse.js";

const PROGRESS_EVERY_MS = 100;
/** Node never frees a module, so a thread that has loaded many, or a large one, is not kept. */
const MOST_KEPT_HEAP_BYTES = 200e6;

export interface PoolData {
  readonly scenario: CommonScenario;
  readonly folder: string | null;
  /** The flag is shared, because a simulated trial never yields to its event loop. Any value but 0 means stop. */
  readonly stopFlag: Int32Array;
}

/** What the pool asks of a thread. */
export interface TrialCalls {
  beginRun(data: PoolData): void;
  play(trial: number): Promise<TrialRecord>;
  /** Whether the run has left nothing in the thread that the next one could notice. */
  isReusable(): boolean;
}

/** What a thread tells the pool. */
export interface PoolCalls extends HandlerWatcher {
  progress(progress: TrialProgress): void;
}

const pool = callsOver<PoolCalls, TrialCalls>(portOf(parentPort), { beginRun, play, isReusable });
let run: PoolData | undefined;
let experiment: Experiment | undefined;
confineThread();

const stateAtStart = builtInState();

function beginRun(data: PoolData): void {
  run = data;
  experiment = undefined;
  forgetModules();
}

function isReusable(): boolean {
  const state = builtInState();
  const isAsAtStart =
    state.length === stateAtStart.length &&
    state.every((part, index) => Object.is(part, stateAtStart[index]));
  return isAsAtStart && getHeapStatistics().used_heap_size < MOST_KEPT_HEAP_BYTES;
}

async function play(trial: number): Promise<TrialRecord> {
  if (run === undefined) throw new Error("A trial came before its run.");
  const { scenario, folder, stopFlag } = run;
  let reportedAtMs = performance.now();
  const control: TrialControl = {
    shouldStop: () => Atomics.load(stopFlag, 0) !== 0,
    onProgress(round, { exchanges, ledger }) {
      if (performance.now() - reportedAtMs < PROGRESS_EVERY_MS) return;
      reportedAtMs = performance.now();
      void pool.progress.asEvent({ trial, round, counters: { exchanges, ledger } });
    },
  };
  experiment ??= await openInThread(scenario);
  askToBeWatched(experiment, pool);
  return { ...(await playTrial(experiment, trial, control, folder)), reads: filesRead() };
}
