import type { ModelledExperiment } from "./experiment.js";
import type { Forecaster } from "./forecaster.js";
import { LAYERS_PER_WORD } from "./layers.js";
import { Forecast } from "./paper/forecast.js";
import { StepwiseForecast } from "./stepwise/forecast.js";

const RUNS = { usual: 1024, most: 8192, unlimited: 256, fewestStepwise: 128 };
/** Runs × exchanges: some ten seconds of work. A timestamped run is not packed 32 to a word, and costs more. */
const BUDGET = { packed: 3e9, stamped: 2e8 };
/** Runs × rounds of the stepwise model, whose memory would otherwise grow with the courses of its runs. */
const KEPT_POINTS = 2 ** 20;

/** Enough that the model's own noise is small beside that of the tracers that it is compared with. */
export function defaultRuns({ scenario, rounds, protocol }: ModelledExperiment): number {
  const budget = protocol.stamps === "round" ? BUDGET.stamped : BUDGET.packed;
  const keepable =
    scenario.model.kind === "stepwise" ? Math.max(RUNS.fewestStepwise, KEPT_POINTS / rounds) : Infinity;
  const affordable =
    rounds === Infinity ? RUNS.unlimited : Math.min(RUNS.usual, keepable, budget / (scenario.nodes * rounds));
  const matching = Math.min(RUNS.most, 2 * scenario.trials * scenario.tracers);
  return LAYERS_PER_WORD * Math.ceil(Math.max(affordable, matching) / LAYERS_PER_WORD);
}

/** The model that `model.kind` names. */
export function forecasterOf(experiment: ModelledExperiment): Forecaster {
  const { scenario, model } = experiment;
  if (scenario.model.kind === "paper") return new Forecast(experiment);
  if (model === null) throw new Error("The stepwise model needs a formula or a table.");
  return new StepwiseForecast(experiment, model);
}
