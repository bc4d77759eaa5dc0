import { runSimulated } from "#src/engines/simulated.js";
import { runStepped } from "#src/engines/stepped.js";
import { Findings } from "#src/results/findings.js";
import { openExperiment } from "#src/scenario/experiment.js";

const UNINTERRUPTED = { shouldStop: () => false, onProgress: () => undefined };

/** Plays a simulated or stepped scenario in this thread, with no run folder, and judges it. */
export async function playTrials(scenario, { folder = ".", protocol } = {}) {
  const opened = await openExperiment({ mode: "simulated", ...scenario }, folder);
  const experiment = { ...opened, protocol: protocol ?? opened.protocol };
  const play = experiment.scenario.mode === "simulated" ? runSimulated : runStepped;
  const findings = new Findings(experiment);
  for (let trial = 0; trial < experiment.scenario.trials; trial++) {
    findings.addTrial(await play(experiment, trial, UNINTERRUPTED));
  }
  await findings.analysePooled();
  return findings.result({ partial: false, failure: null });
}
