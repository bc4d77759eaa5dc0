import assert from "node:assert/strict";
import { playTrial as play } from "#src/run/trial-runner.js";
import { looksOf } from "#src/scenario/trials.js";
import { cacheResultSchema } from "#src/workloads/caches/result.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";

export const UNINTERRUPTED = { shouldStop: () => false, onProgress: () => undefined };

/** Adds an experiment's trials to `results`, as many as `trials: auto` asks for. */
export async function playAll(experiment, results) {
  let trial = 0;
  for (const trials of looksOf(experiment.scenario)) {
    for (; trial < trials; trial++) results.addTrial(await play(experiment, trial, UNINTERRUPTED));
    if (trials === experiment.trials || !(await results.needsMoreTrials())) return;
  }
}

/** Plays a simulated or stepped scenario in this thread, with no run folder, and judges it. */
export async function playTrials(scenario, { folder = ".", protocol } = {}) {
  const opened = await openExperiment({ mode: "simulated", ...scenario }, folder);
  const experiment = { ...opened, protocol: protocol ?? opened.protocol };
  const results = resultBuilderFor(experiment);
  await playAll(experiment, results);
  await results.finish();
  const result = results.result({ partial: false, failure: null });
  // Whatever a test plays must also open again, whole, once it is stored.
  const stored = JSON.parse(JSON.stringify(result));
  assert.deepEqual(JSON.parse(JSON.stringify(cacheResultSchema.parse(stored))), stored);
  return result;
}
