// A thread of the trial pool.
import { workerData, type MessagePort } from "node:worker_threads";
import { runSimulated } from "../../src/engines/simulated.js";
import { runStepped } from "../../src/engines/stepped.js";
import type { TrialControl, TrialRecord } from "../../src/engines/trial.js";
import { confineThread } from "../../src/scenario/confine.js";
import { openExperiment, type Experiment } from "../../src/scenario/experiment.js";
import type { Scenario } from "../../src/scenario/schema.js";
import { packError, type PackedError } from "../packed-error.js";

const PROGRESS_EVERY_MS = 100;

export interface PoolData {
  readonly scenario: Scenario;
  /** Shared, because a simulated trial never yields to its event loop. Not zero means stop. */
  readonly stopFlag: Int32Array;
}

export interface TrialTask {
  readonly trial: number;
  readonly progressPort: MessagePort;
}

export type TaskOutcome = { readonly record: TrialRecord } | { readonly error: PackedError };

const [, { scenario, stopFlag }] = workerData as [unknown, PoolData];
let experiment: Experiment | undefined;
confineThread();

export default async function playTrial({ trial, progressPort }: TrialTask): Promise<TaskOutcome> {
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
    experiment ??= await openExperiment(scenario, process.cwd());
    const play = scenario.mode === "stepped" ? runStepped : runSimulated;
    return { record: await play(experiment, trial, control) };
  } catch (error) {
    return { error: packError(error) };
  } finally {
    progressPort.close();
  }
}
