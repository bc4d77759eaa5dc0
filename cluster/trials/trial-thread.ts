// A thread of the trial pool.
import { parentPort, workerData } from "node:worker_threads";
import { callsOver, portOf } from "../../src/base/calls.js";
import type { HandlerWatcher } from "../../src/engine/running-call.js";
import type { TrialControl, TrialRecord } from "../../src/engine/trial.js";
import { playTrial, type TrialProgress } from "../../src/run/trial-runner.js";
import { filesRead } from "../../src/scenario/file-reads.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { confineThread } from "../../src/scenario/user-module.js";
import { askToBeWatched, openInThread } from "../threads.js";

const PROGRESS_EVERY_MS = 100;

export interface PoolData {
  readonly scenario: CommonScenario;
  readonly folder: string | null;
  /** The flag is shared, because a simulated trial never yields to its event loop. Any value but 0 means stop. */
  readonly stopFlag: Int32Array;
}

/** What the pool asks of a thread. */
export interface TrialCalls {
  play(trial: number): Promise<TrialRecord>;
}

/** What a thread tells the pool. */
export interface PoolCalls extends HandlerWatcher {
  progress(progress: TrialProgress): void;
}

const { scenario, folder, stopFlag } = workerData as PoolData;
const pool = callsOver<PoolCalls, TrialCalls>(portOf(parentPort), { play });
let experiment: Experiment | undefined;
confineThread();

async function play(trial: number): Promise<TrialRecord> {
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
