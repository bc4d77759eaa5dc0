import { Conditions } from "../faults/conditions.js";
import { InputError } from "../input/errors.js";
import type { Experiment } from "../scenario/experiment.js";
import type { Scenario } from "../scenario/schema.js";
import type { Trajectories } from "../statistics/trajectories.js";
import { brokenByFaults, type BrokenAssumption } from "./assumptions.js";
import { nextCohort } from "./cohort.js";
import { equilibriumOf } from "./equilibrium.js";
import { defaultRuns, Forecast } from "./forecast.js";
import { modelLoss, NO_LOSS } from "./model-loss.js";
import { ForecastMeans, type Predicted } from "./predicted.js";

/** To find when coverage gets there, the model runs on for up to this many times the scenario's rounds. */
const LONGER = 5;

export interface Prediction {
  readonly scenario: Scenario;
  readonly predicted: Predicted;
  /** Of a surviving item, once it has spread; null if it never gains a copy, the topology is in parts, or items die out. */
  readonly equilibriumCopies: number | null;
  /** The first round in which the survivors' mean coverage is that share of the nodes; null if not by `horizon`. */
  readonly roundsToCoverage: {
    readonly half: number | null;
    readonly nearlyAll: number | null;
    readonly horizon: number;
  };
  /** Under which a rare item gains copies fastest on a clique; null if the model does not say. */
  readonly bestExchangeSize: number | null;
  readonly assumptions: BrokenAssumption[];
  readonly notices: readonly string[];
}

function bestExchangeSize({ model, scenario }: Experiment): number | null {
  const { cacheSize, items } = scenario;
  if (model === null || items === undefined) return null;
  const gains = Array.from({ length: cacheSize }, (_, index) => {
    const { complete } = model.transitions({ cacheSize, exchangeSize: index + 1, pInx: cacheSize / items });
    return complete[0b01][0b11] - complete[0b01][0b00] + complete[0b10][0b11] - complete[0b10][0b00];
  });
  const best = gains.reduce((leader, gain, index) => (gain > gains[leader] ? index : leader), 0);
  return cacheSize > 1 && gains.every((gain) => gain === gains[0]) ? null : best + 1;
}

function checkPredictable({ scenario, rounds }: Experiment): void {
  if (rounds === Infinity) throw new InputError("rounds: a prediction must end. Add --set rounds=200.");
  if (scenario.model.loss === "measured") {
    throw new InputError(
      "model.loss: with no run there is nothing to measure. Use injected, or a probability.",
    );
  }
}

/** The model alone, for the scenario's rounds and timeline. */
export function predictFrom(experiment: Experiment): Prediction {
  checkPredictable(experiment);
  const { scenario, rounds } = experiment;
  const runs = scenario.model.runs ?? Math.max(scenario.trials, defaultRuns(experiment));
  const forecast = new Forecast(experiment);
  const conditions = new Conditions(scenario, experiment.names, 0);
  const means = new ForecastMeans(experiment, rounds);
  const main = forecast.follow(
    { round: 0, first: 0, size: scenario.tracers, nodes: null },
    runs,
    LONGER * rounds,
  );
  const cohorts: { round: number; trajectories: Trajectories }[] = [];
  let loss = NO_LOSS;
  for (let round = 0; round < rounds; round++) {
    const inserted = nextCohort(scenario, conditions);
    if (inserted !== null) cohorts.push({ round, trajectories: forecast.follow(inserted, runs, rounds) });
    loss = modelLoss(scenario.model.loss, conditions.faults, null);
    means.add(forecast.advance(loss));
  }
  const inserted = cohorts.map(({ round, trajectories }) => ({ round, ...trajectories.spread() }));
  const predicted = means.predicted(main.spread(), inserted);

  const isSpreading = (): boolean => (main.now().coverage?.mean ?? Infinity) < 0.99 * scenario.nodes;
  let horizon = rounds;
  for (; horizon < LONGER * rounds && isSpreading(); horizon++) forecast.advance(loss);
  const spread = main.spread();
  const equilibrium = equilibriumOf(experiment, spread, predicted.transitions);
  const reaches = (share: number): number | null => {
    const round = spread.coverage.mean.findIndex((nodes) => nodes >= share * scenario.nodes);
    return round < 0 ? null : round;
  };
  return {
    scenario,
    predicted,
    equilibriumCopies: equilibrium.copies,
    roundsToCoverage: { half: reaches(0.5), nearlyAll: reaches(0.99), horizon },
    bestExchangeSize: bestExchangeSize(experiment),
    assumptions: brokenByFaults(experiment, []),
    notices: [...experiment.notices, ...equilibrium.notices],
  };
}
