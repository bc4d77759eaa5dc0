import { startRun } from "../../../cluster/start.js";
import { lanesFor } from "../../../cluster/trials/trial-pool.js";
import { RunFailure } from "../../base/errors.js";
import { sum } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import type { Result } from "../../results/result.js";
import { openExperiment, type Experiment } from "../../workloads/caches/open.js";

/** For each worker: a second or two of work. */
const PROBE_EXCHANGES = { simulated: 400_000, stepped: 25_000 };

const roundsPerTrial = ({ scenario, rounds }: Experiment): number => scenario.warmupRounds + rounds;

/** If no trial ends early. */
export function exchangesOf(experiment: Experiment): number {
  return experiment.scenario.trials * experiment.scenario.nodes * roundsPerTrial(experiment);
}

/** The exchanges a second of one worker, while all are busy. Null if `signal` cut it short. */
async function probe(experiment: Experiment, exchanges: number, signal: AbortSignal): Promise<number | null> {
  const { scenario } = experiment;
  const trials = lanesFor(scenario);
  const rounds = Math.min(roundsPerTrial(experiment), Math.ceil(exchanges / scenario.nodes));
  const brief = { ...scenario, trials, rounds, warmupRounds: 0, tracers: 0, model: { pInx: "uniform" } };
  const { run } = await startRun(await openExperiment(brief, "."), { out: null, signal });
  const { failure, partial, exchangesPerSecond } = (await run.finished) as Result;
  if (failure !== null) throw new RunFailure(failure);
  return partial || exchangesPerSecond === null ? null : exchangesPerSecond / trials;
}

/** How long runs of one mode will take. Live ones follow the clock; for the others, a short run is timed. */
export async function estimateMs(
  experiments: readonly Experiment[],
  signal: AbortSignal,
): Promise<number | null> {
  const { mode } = experiments[0].scenario;
  if (mode === "live")
    return sum(
      experiments.map((one) => one.scenario.trials * roundsPerTrial(one) * msOf(one.scenario.period)),
    );
  const rate = await probe(experiments[0], PROBE_EXCHANGES[mode], signal);
  const exchangesInSeries = experiments.map((experiment) => {
    const { scenario } = experiment;
    // A calibration trial is always simulated, which is no time beside stepped trials.
    const calibrations = Number(mode === "simulated" && scenario.model.pInx === "measured");
    const waves = Math.ceil(scenario.trials / lanesFor(scenario)) + calibrations;
    return waves * scenario.nodes * roundsPerTrial(experiment);
  });
  return rate === null ? null : (1000 * sum(exchangesInSeries)) / rate;
}
