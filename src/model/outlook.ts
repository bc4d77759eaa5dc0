import { shareInterval, type Interval } from "../base/statistics/intervals.js";
import { tidy } from "../base/units.js";
import { Conditions } from "../faults/conditions.js";
import type { BrokenAssumption } from "./assumptions.js";
import { nextCohort } from "./cohort.js";
import type { ModelledExperiment } from "./experiment.js";
import { defaultRuns, forecasterOf } from "./models.js";
import { Forecast } from "./paper/forecast.js";
import { ForecastMeans } from "./predicted.js";

export interface ReachGoal {
  /** The share of the nodes. */
  readonly reach: number;
  /** The round. */
  readonly by: number;
}

export interface ReachChance extends ReachGoal {
  /** That a new item has reached that share by then, extinction included. */
  readonly chanceToReach: number;
  /** At the scenario's confidence. It covers the noise of the model's runs, and not the model's own error. */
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

/** Only the runs of one new item, which take a fraction of a whole prediction's time. Past the scenario's end, its last faults hold. */
export function outlookOf(experiment: ModelledExperiment, by: number, reach?: number): Outlook {
  const { scenario, names } = experiment;
  const played = { ...experiment, rounds: by, scenario: { ...scenario, mode: "stepped" as const } };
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
  return {
    reach,
    by,
    chanceToReach: count / runs,
    chanceToReachInterval: shareInterval({ count, of: runs }, scenario.confidence),
    ...outlook,
  };
}
