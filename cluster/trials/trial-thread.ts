// A thread of the trial pool.
import { workerData, type MessagePort } from "node:worker_threads";
import type { TrialControl, TrialRecord } from "../../src/engine/trial.js";
import { playTrial } from "../../src/run/trial-runner.js";
import { filesRead } from "../../src/scenario/file-reads.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { confineThread } from "../../src/scenario/user-module.js";
import { packError, type PackedError } from "../packed-error.js";
import { askToBeWatched, openInThread } from "../threads.js";

const PROGRESS_EVERY_MS = 100;

export interface PoolData {
  readonly scenario: CommonScenario;
  readonly folder: string | null;
  /** The flag is shared, because a simulated trial never yields to its event loop. Any value but 0 means stop. */
  readonly stopFlag: Int32Array;
}

export interface TrialTask {
  readonly trial: number;
  readonly progressPort: MessagePort;
}

export type TaskOutcome = { readonly record: TrialRecord } | { readonly error: PackedError };

const [, { scenario, folder, stopFlag }] = workerData as [unknown, PoolData];
let experiment: Experiment | undefined;
confineThread();

export default async function playTask({ trial, progressPort }: TrialTask): Promise<TaskOutcome> {
  let reportedAtMs = performance.now();
  const control: TrialControl = {
    shouldStop: () => Atomics.load(stopFlag, 0) !== 0,
    onProgress(round, { exchanges, ledger }) {
      if (performance.now() - reportedAtMs < PROGRESS_EVERY_MS) return;
      reportedAtMs = performance.now();
      progressPort.postMessage({ trial, round, counters: { exchanges, ledger } });
    },
  };
  try {
    experiment ??= await openInThread(scenario);
    askToBeWatched(experiment, progressPort);
    return { record: { ...(await playTrial(experiment, trial, control, folder)), reads: filesRead() } };
  } catch (error) {
    return { error: packError(error) };
  } finally {
    progressPort.close();
  }
}
