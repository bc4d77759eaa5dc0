import { shareInterval, type Interval } from "../base/statistics/intervals.js";
import { tidy } from "../base/units.js";
import { Conditions } from "../faults/conditions.js";
import type { BrokenAssumption } from "./assumptions.js";
import { defaultRuns, nextCohort } from "./cohort.js";
import type { ModelledExperiment } from "./experiment.js";
import type { Forecaster } from "./forecaster.js";
import { Forecast } from "./paper/forecast.js";
import { ForecastMeans } from "./predicted.js";
import { StepwiseForecast } from "./stepwise/forecast.js";

/** The model that `model.kind` names. */
export function forecasterOf(experiment: ModelledExperiment): Forecaster {
  const { scenario, model } = experiment;
  if (scenario.model.kind === "paper") return new Forecast(experiment);
  if (model === null) throw new Error("The stepwise model needs a formula or a table.");
  return new StepwiseForecast(experiment, model);
}

export interface ReachGoal {
  /** The share of the nodes. */
  readonly reach: number;
  /** The round. */
  readonly by: number;
}

export interface ReachChance extends ReachGoal {
  /** The chance that a new item has reached that share by then, extinction included. */
  readonly chanceToReach: number;
  /** The interval, at the scenario's confidence, covers the noise of the model's runs, and not the model's own error. */
  readonly chanceToReachInterval: Interval;
}

/** How a new item stands after some rounds of the model. */
export interface Outlook extends Partial<ReachChance> {
  readonly runs: number;
  readonly extinction: number | null;
  /** The survivors' mean, in nodes. */
  readonly coverage: number | null;
  readonly bytesPerSecond: number | null;
}

/** One point of `predict --vary`. */
export interface GridOutlook {
  readonly outlook: Outlook;
  readonly assumptions: readonly BrokenAssumption[];
  readonly notices: readonly string[];
}

/** Plays only the runs of one new item, in a fraction of a whole prediction's time. Past the scenario's end, its last faults hold. */
export function outlookOf(experiment: ModelledExperiment, by: number, reach?: number): Outlook {
  const { scenario, names } = experiment;
  // Past the scenario's end the last faults stay, so an entry that no run would reach must not apply.
  const timeline = scenario.timeline.filter(({ round }) => round < experiment.rounds);
  const played = { ...experiment, rounds: by, scenario: { ...scenario, timeline } };
  const runs = scenario.model.runs ?? defaultRuns(played);
  const forecast =
    scenario.model.kind === "paper" ? new Forecast(played, { countsItems: false }) : forecasterOf(played);
  const [conditions, means] = [new Conditions(scenario, names, 0), new ForecastMeans(played, by)];
  const trajectories = forecast.follow({ round: 0, first: 0, size: scenario.tracers, nodes: null }, runs, 0);
  for (let round = 0; round < by; round++) {
    const inserted = round < experiment.rounds ? nextCohort(scenario, conditions) : null;
    if (inserted !== null) forecast.follow(inserted, runs, 0);
    for (const each of forecast.play({ faults: conditions.faults, changes: [], observed: null }))
      means.add(each);
  }
  for (const each of forecast.finish()) means.add(each);
  const { extinction, bytesPerSecond } = means.predicted(trajectories.spread(), []);
  const outlook = { runs, extinction, coverage: trajectories.now().coverage?.mean ?? null, bytesPerSecond };
  if (reach === undefined) return outlook;
  const count = trajectories.reaching(tidy(reach * scenario.nodes));
  const chanceToReachInterval = shareInterval({ count, of: runs }, scenario.confidence);
  return { reach, by, chanceToReach: count / runs, chanceToReachInterval, ...outlook };
}
