import { InputError } from "../../../base/errors.js";
import { ratio, sum } from "../../../base/totals.js";
import { decimal, listed } from "../../../base/words.js";
import type { Transitions } from "../../../collector/tally.js";
import type { Trajectories } from "../../../collector/trajectories.js";
import { Conditions } from "../../../faults/conditions.js";
import { brokenByFaults, brokenNetwork, type BrokenAssumption } from "../../../model/assumptions.js";
import { defaultRuns, nextCohort, type Cohort } from "../../../model/cohort.js";
import type { Forecaster, RoundForecast } from "../../../model/forecaster.js";
import { modelLimits } from "../../../model/limits.js";
import { forecasterOf, outlookOf } from "../../../model/models.js";
import type { GridOutlook, ReachChance, ReachGoal } from "../../../model/models.js";
import { ForecastMeans, type Predicted } from "../../../model/predicted.js";
import { whyNotStepwise } from "../../../model/stepwise/scope.js";
import { gainOfRareItem, type Loss } from "../../../model/table.js";
import { componentSizes } from "../../../topology/components.js";
import type { FileReading } from "../../../topology/files/reading.js";
import type { CacheExperiment, CacheScenario } from "../experiment.js";
import { bestExchangeSize } from "./best-exchange-size.js";

/** The model refutes the formula if its own items are this far from their fair share. */
const REFUTING = 0.05;

export interface Equilibrium {
  readonly copies: number | null;
  readonly notices: readonly string[];
}

/** Where the model stands after its last round. */
export interface ModelEnd {
  readonly round: number;
  readonly forecast: RoundForecast;
  readonly conditions: Conditions;
  /** The mean over the rounds. */
  readonly table: Transitions;
  /** Whether a new item ever had a copy. A link starts with none. */
  readonly hasCopies: boolean;
  /** In one trial, the inserted ones included. */
  readonly survivingTracers: number;
}

/** The paper's N·c/n, which rests on every item staying alive and having an equal share of the slots. */
function equilibriumOf({ scenario, topology, linkTable }: CacheExperiment, end: ModelEnd): Equilibrium {
  const { nodes, items, cacheSize } = scenario;
  // With s = c, lost replies make Shuffle's copies drift, but nothing draws them to any number.
  const multiplies = items === undefined ? end.hasCopies : gainOfRareItem(end.table) > 1e-9;
  if (!multiplies || componentSizes(topology).length > 1) return { copies: null, notices: [] };
  const { downCount, paused, faults } = end.conditions;
  const hasCut = linkTable?.replies.losses.includes(1) === true;
  const isWhole =
    downCount + paused.size + faults.churn.rate + faults.partitions.length + faults.links.length === 0 &&
    !hasCut;
  if (scenario.model.kind === "stepwise" && !isWhole) {
    const notice = "No equilibrium is given: N·c/n is for a network that stays whole, with all its nodes up.";
    return { copies: null, notices: [notice] };
  }
  const copies = items === undefined ? cacheSize : (nodes * cacheSize) / (items + end.survivingTracers);
  const { items: ordinary, density } = end.forecast;
  // A protocol that never loses an item does reach N·c/n, even where too few copies mislead the model.
  const keepsAll =
    scenario.model.pInx === "self-consistent" && end.table.slice(1).every(([toNone]) => toNone === 0);
  if (ordinary === null || keepsAll) return { copies, notices: [] };

  const { alive, sd } = ordinary.counts;
  const runs = ordinary.copies.length;
  const level = ratio(sum(ordinary.copies), alive * runs) ?? 0;
  const fairShare = items === undefined ? cacheSize : nodes * density;
  const noise = (3 * sd) / Math.sqrt(runs);
  if (Math.abs(level - fairShare) <= REFUTING * fairShare + noise) return { copies, notices: [] };
  const cause =
    level > fairShare && alive < 1
      ? "Items die out here, and the rest take their room. With more nodes or fewer items, they die more slowly."
      : `The model's table does not keep the caches full with this P_inx (${scenario.model.pInx}).`;
  const notice = `No equilibrium is given: N·c/n is ${decimal(copies, 1)} copies, but a survivor has ${decimal(level, 1)} by round ${end.round}. ${cause}`;
  return { copies: null, notices: [notice] };
}

/** To find when coverage gets there, the model runs on for up to this many times the scenario's rounds. */
const LONGER = 5;
const NEARLY_ALL = 0.99;

/** With a goal, it also has the chance to reach that. */
export interface Prediction extends Partial<ReachChance> {
  readonly scenario: CacheScenario;
  /** What was read from the topology's file; null for a generated one. */
  readonly topologyFile: FileReading | null;
  readonly predicted: Predicted;
  /** The copies of a surviving item that has spread; null if it never gains one, the topology is in parts, or the model itself ends elsewhere. */
  readonly equilibriumCopies: number | null;
  /** The first round in which the survivors' mean coverage is that share of the nodes; null if not by `horizon`. */
  readonly roundsToCoverage: {
    readonly half: number | null;
    readonly nearlyAll: number | null;
    readonly horizon: number;
  };
  /** The size under which a new item spreads fastest; null if the model does not say. */
  readonly bestExchangeSize: number | null;
  readonly assumptions: BrokenAssumption[];
  readonly notices: readonly string[];
}

function checkPredictable({ scenario, rounds }: CacheExperiment): void {
  if (rounds === Infinity) throw new InputError("rounds: a prediction must end. Add --set rounds=200.");
  if (scenario.model.loss === "measured")
    throw new InputError(
      "model.loss: with no run there is nothing to measure. Use injected, or a probability.",
    );
}

function betterModel(experiment: CacheExperiment): string[] {
  const broken = brokenNetwork(experiment, []).map(({ name }) => name);
  const applies = experiment.scenario.model.kind === "paper" && whyNotStepwise(experiment, []) === null;
  if (!applies || broken.length === 0) return [];
  const remedy = "For one that does not, use --set model.kind=stepwise.";
  return [`The paper's model leaves out ${listed(broken)}. ${remedy}`];
}

export function outlookAt(
  experiment: CacheExperiment,
  { reach, by = experiment.rounds }: Partial<ReachGoal>,
): GridOutlook {
  checkPredictable(experiment);
  const assumptions = [...brokenByFaults(experiment, []), ...modelLimits(experiment, [])];
  return { outlook: outlookOf(experiment, by, reach), assumptions, notices: betterModel(experiment) };
}

/** The model's runs under a scenario's timeline, and past its end under the last faults. */
class ModelRun {
  /** The rounds that it has played. */
  rounds = 0;
  readonly losses: Loss[] = [];
  readonly cohorts: { cohort: Cohort; trajectories: Trajectories }[] = [];
  readonly means: ForecastMeans;
  readonly conditions: Conditions;
  private latest: RoundForecast | null = null;
  private readonly forecast: Forecaster;
  private readonly runs: number;

  constructor(private readonly experiment: CacheExperiment) {
    const { scenario, rounds, names } = experiment;
    this.runs = scenario.model.runs ?? Math.max(experiment.trials, defaultRuns(experiment));
    // With no live nodes to share the machine with, the model need not be sparing.
    this.forecast = forecasterOf(experiment);
    this.conditions = new Conditions(scenario, names, 0);
    this.means = new ForecastMeans(experiment, rounds);
    this.follow({ round: 0, first: 0, size: scenario.tracers, nodes: null });
  }

  advance(): void {
    const { scenario, rounds } = this.experiment;
    const inserted = this.rounds++ < rounds ? nextCohort(scenario, this.conditions) : null;
    if (inserted !== null) this.follow(inserted);
    this.add(this.forecast.play({ faults: this.conditions.faults, changes: [], observed: null }));
  }

  /** Returns the last round. */
  finish(): RoundForecast {
    this.add(this.forecast.finish());
    if (this.latest === null) throw new Error("No round was played.");
    return this.latest;
  }

  private add(forecasts: readonly RoundForecast[]): void {
    for (const forecast of forecasts) {
      if (this.losses.push(forecast.loss) <= this.experiment.rounds) this.means.add(forecast);
      this.latest = forecast;
    }
  }

  private follow(cohort: Cohort): void {
    this.cohorts.push({
      cohort,
      trajectories: this.forecast.follow(cohort, this.runs, this.experiment.rounds),
    });
  }
}

/** The model alone, for the scenario's rounds and timeline. */
export function predictFrom(experiment: CacheExperiment, goal: Partial<ReachGoal> = {}): Prediction {
  checkPredictable(experiment);
  const { scenario, rounds } = experiment;
  const model = new ModelRun(experiment);
  while (model.rounds < rounds) model.advance();
  const [main, ...later] = model.cohorts;
  const inserted = later.map(({ cohort, trajectories }) => ({
    round: cohort.round,
    ...trajectories.spread(),
  }));
  const predicted = model.means.predicted(main.trajectories.spread(), inserted);

  // The curve that is shown goes on over the runs that are alive in each round, so that the two cannot differ.
  const coverage = [...predicted.coverage.mean];

  while (model.rounds < LONGER * rounds && (coverage.at(-1) ?? Infinity) < NEARLY_ALL * scenario.nodes) {
    model.advance();
    coverage.push(main.trajectories.now().coverage?.mean ?? NaN);
  }
  const reaches = (share: number): number | null => {
    const round = coverage.findIndex((nodes) => nodes >= share * scenario.nodes);
    return round < 0 ? null : round;
  };
  const [half, horizon] = [reaches(0.5), model.rounds];
  const surviving = model.cohorts.map(
    ({ cohort, trajectories }) => (cohort.size * trajectories.now().alive) / trajectories.tracers,
  );

  const equilibrium = equilibriumOf(experiment, {
    round: horizon,
    forecast: model.finish(),
    conditions: model.conditions,
    table: predicted.transitions,
    hasCopies: predicted.survivors > 0,
    survivingTracers: sum(surviving),
  });
  const best = bestExchangeSize(experiment, model.losses.slice(0, half === null ? horizon : 2 * half));
  const { reach, by, chanceToReach, chanceToReachInterval } =
    goal.reach === undefined ? {} : outlookOf(experiment, goal.by ?? rounds, goal.reach);
  return {
    ...(reach !== undefined && { reach, by, chanceToReach, chanceToReachInterval }),
    scenario,
    topologyFile: experiment.reading,
    predicted,
    equilibriumCopies: equilibrium.copies,
    roundsToCoverage: { half, nearlyAll: reaches(NEARLY_ALL), horizon },
    bestExchangeSize: best.size,
    assumptions: [...brokenByFaults(experiment, []), ...modelLimits(experiment, [])],
    notices: [...experiment.notices, ...equilibrium.notices, ...best.notices, ...betterModel(experiment)],
  };
}
