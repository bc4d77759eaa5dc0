import { Conditions } from "../faults/conditions.js";
import { InputError } from "../input/errors.js";
import type { Loss } from "../model/table.js";
import type { Experiment } from "../scenario/experiment.js";
import type { Scenario } from "../scenario/schema.js";
import { sum } from "../statistics/totals.js";
import type { Trajectories } from "../statistics/trajectories.js";
import { brokenByFaults, type BrokenAssumption } from "./assumptions.js";
import { bestExchangeSize } from "./best-exchange-size.js";
import { nextCohort, type Cohort } from "./cohort.js";
import { equilibriumOf } from "./equilibrium.js";
import { defaultRuns, Forecast, type RoundForecast } from "./forecast.js";
import { modelLimits } from "./model-limits.js";
import { modelLoss } from "./model-loss.js";
import { ForecastMeans, type Predicted } from "./predicted.js";

/** To find when coverage gets there, the model runs on for up to this many times the scenario's rounds. */
const LONGER = 5;
const NEARLY_ALL = 0.99;

export interface Prediction {
  readonly scenario: Scenario;
  readonly predicted: Predicted;
  /** Of a surviving item, once it has spread; null if it never gains a copy, the topology is in parts, or the model itself ends elsewhere. */
  readonly equilibriumCopies: number | null;
  /** The first round in which the survivors' mean coverage is that share of the nodes; null if not by `horizon`. */
  readonly roundsToCoverage: {
    readonly half: number | null;
    readonly nearlyAll: number | null;
    readonly horizon: number;
  };
  /** Under which a new item spreads fastest; null if the model does not say. */
  readonly bestExchangeSize: number | null;
  readonly assumptions: BrokenAssumption[];
  readonly notices: readonly string[];
}

function checkPredictable({ scenario, rounds }: Experiment): void {
  if (rounds === Infinity) throw new InputError("rounds: a prediction must end. Add --set rounds=200.");
  if (scenario.model.loss === "measured") {
    throw new InputError(
      "model.loss: with no run there is nothing to measure. Use injected, or a probability.",
    );
  }
}

/** The model's runs under a scenario's timeline, and past its end under the last loss. */
class ModelRun {
  readonly losses: Loss[] = [];
  readonly cohorts: { cohort: Cohort; trajectories: Trajectories }[] = [];
  readonly means: ForecastMeans;
  private readonly forecast: Forecast;
  private readonly conditions: Conditions;
  private readonly runs: number;

  constructor(private readonly experiment: Experiment) {
    const { scenario, rounds, names } = experiment;
    this.runs = scenario.model.runs ?? Math.max(scenario.trials, defaultRuns(experiment));
    this.forecast = new Forecast(experiment);
    this.conditions = new Conditions(scenario, names, 0);
    this.means = new ForecastMeans(experiment, rounds);
    this.follow({ round: 0, first: 0, size: scenario.tracers, nodes: null });
  }

  advance(): RoundForecast {
    const { scenario, rounds } = this.experiment;
    const isPlanned = this.losses.length < rounds;
    const inserted = isPlanned ? nextCohort(scenario, this.conditions) : null;
    if (inserted !== null) this.follow(inserted);
    const loss = modelLoss(scenario.model.loss, this.conditions.faults, null);
    this.losses.push(loss);
    const forecast = this.forecast.advance(loss);
    if (isPlanned) this.means.add(forecast);
    return forecast;
  }

  private follow(cohort: Cohort): void {
    this.cohorts.push({
      cohort,
      trajectories: this.forecast.follow(cohort, this.runs, this.experiment.rounds),
    });
  }
}

/** The model alone, for the scenario's rounds and timeline. */
export function predictFrom(experiment: Experiment): Prediction {
  checkPredictable(experiment);
  const { scenario, rounds } = experiment;
  const model = new ModelRun(experiment);
  let forecast = model.advance();
  while (model.losses.length < rounds) forecast = model.advance();
  const [main, ...later] = model.cohorts;
  const inserted = later.map(({ cohort, trajectories }) => ({
    round: cohort.round,
    ...trajectories.spread(),
  }));
  const predicted = model.means.predicted(main.trajectories.spread(), inserted);

  // The curve that is shown goes on over the runs that are alive in each round, so that the two cannot differ.
  const coverage = [...predicted.coverage.mean];

  while (
    model.losses.length < LONGER * rounds &&
    (coverage.at(-1) ?? Infinity) < NEARLY_ALL * scenario.nodes
  ) {
    forecast = model.advance();
    coverage.push(main.trajectories.now().coverage?.mean ?? NaN);
  }
  const reaches = (share: number): number | null => {
    const round = coverage.findIndex((nodes) => nodes >= share * scenario.nodes);
    return round < 0 ? null : round;
  };
  const [half, horizon] = [reaches(0.5), model.losses.length];
  const equilibrium = equilibriumOf(experiment, {
    round: horizon,
    forecast,
    table: predicted.transitions,
    hasCopies: predicted.survivors > 0,
    survivingTracers: sum(
      model.cohorts.map(
        ({ cohort, trajectories }) => (cohort.size * trajectories.now().alive) / trajectories.tracers,
      ),
    ),
  });
  const best = bestExchangeSize(experiment, model.losses.slice(0, half === null ? horizon : 2 * half));
  return {
    scenario,
    predicted,
    equilibriumCopies: equilibrium.copies,
    roundsToCoverage: { half, nearlyAll: reaches(NEARLY_ALL), horizon },
    bestExchangeSize: best.size,
    assumptions: [...brokenByFaults(experiment, []), ...modelLimits(experiment)],
    notices: [...experiment.notices, ...equilibrium.notices, ...best.notices],
  };
}
