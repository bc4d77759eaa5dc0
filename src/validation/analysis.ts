import * as z from "zod";
import type { Check } from "../checks/list.js";
import { newTally, pooledPairs, type Tally } from "../collector/tally.js";
import type { TimedChange } from "../faults/change-schema.js";
import { Conditions } from "../faults/conditions.js";
import { LIMITS } from "../input/limits.js";
import { cohortSchema, nextCohort, type Cohort } from "../prediction/cohort.js";
import { defaultRuns, Forecast } from "../prediction/forecast.js";
import { modelLoss } from "../prediction/model-loss.js";
import { ForecastMeans, type InsertedSpread, type Predicted } from "../prediction/predicted.js";
import type { Experiment } from "../scenario/experiment.js";
import { ordinaryItems } from "../scenario/schema.js";
import { extendSeries, newItemSeries, type ItemSeries } from "../statistics/item-series.js";
import { pInxOf } from "../statistics/pair-counts.js";
import { addCounts, addInto } from "../statistics/totals.js";
import { spreadNowSchema, Trajectories, type Spread } from "../statistics/trajectories.js";
import { Checker } from "./checker.js";
import type { PooledRound } from "./pooled-round.js";

/** Users may insert many tracers, one at a time, so each gets a small share of the model's work. */
const RUNS_PER_INSERTION = 64;

/** Observed beside predicted, as a round has ended. Means are over the tracers that are alive then. */
export const roundPointSchema = z.object({
  round: z.int().describe("The number of rounds completed."),
  loss: z.object({ request: z.number(), reply: z.number() }).describe("What the model was told."),
  pInx: z.object({ observed: z.number().nullable(), predicted: z.number() }),
  cohorts: z
    .array(cohortSchema.extend({ observed: spreadNowSchema, predicted: spreadNowSchema }))
    .describe("The scenario's own tracers, and then each round's insertions."),
});
export type RoundPoint = z.output<typeof roundPointSchema>;

export interface ObservedSeries {
  readonly pInx: (number | null)[];
  /** Means over the trials, at the start of each round and at the end. */
  readonly up: number[];
  readonly deadLinks: number[];
  readonly items: ItemSeries;
}

interface ComparedCohort {
  readonly cohort: Cohort;
  readonly observed: Trajectories;
  readonly predicted: Trajectories;
}

/** Takes the observed rounds in order, runs the model beside them, and can be asked for its checks at any time. */
export class Analysis {
  rounds = 0;
  readonly tally: Tally = newTally();
  readonly series: ObservedSeries = { pInx: [], up: [], deadLinks: [], items: newItemSeries() };
  /** The changes that users made while the run was under way. */
  readonly steered: TimedChange[] = [];
  /** Summed over the rounds, for one item. */
  readonly copiesByAge: number[] = [];
  private readonly keptRounds: number;
  private readonly conditions: Conditions;
  private readonly forecast: Forecast;
  private readonly means: ForecastMeans;
  private readonly checker: Checker;
  private readonly cohorts: ComparedCohort[] = [];

  constructor(
    private readonly experiment: Experiment,
    private readonly trials: number,
  ) {
    const { scenario, rounds, protocol } = experiment;
    this.keptRounds = rounds === Infinity ? LIMITS.unlimitedSeriesRounds : rounds;
    this.conditions = new Conditions(scenario, experiment.names, 0);
    this.forecast = new Forecast(experiment);
    this.means = new ForecastMeans(experiment, this.keptRounds);
    this.checker = new Checker(experiment);
    const needsRuns = scenario.tracers > 0 || protocol.stamps === "round";
    const runs = needsRuns ? (scenario.model.runs ?? defaultRuns(experiment)) : 0;
    this.follow({ round: 0, first: 0, size: scenario.tracers, nodes: null }, runs);
  }

  /** The census before round 0. */
  start(pooled: PooledRound): void {
    this.recordCensus(pooled);
  }

  addRound(pooled: PooledRound): RoundPoint {
    const { scenario } = this.experiment;
    const round = this.rounds++;
    const inserted = nextCohort(scenario, this.conditions, pooled.changes);
    this.steered.push(...pooled.changes.map((change) => ({ round, ...change })));
    if (inserted !== null) this.followInserted(inserted);

    const { tally } = pooled;
    const isMeasured = scenario.model.loss === "measured";
    const idle = isMeasured ? Math.max(0, 1 - tally.started / (scenario.nodes * pooled.trials)) : 0;
    const forecast = this.forecast.advance(
      modelLoss(scenario.model.loss, this.conditions.faults, tally),
      idle,
    );
    const pairs = pooledPairs(tally);
    this.means.add(forecast, pairs);
    this.checker.add({ round, inserted: inserted?.size ?? 0, observed: pooled, predicted: forecast });
    addCounts(this.tally, tally);
    addInto(
      this.copiesByAge,
      pooled.copiesByAge.map((copies) => copies / (scenario.nodes * pooled.trials)),
    );
    if (round < this.keptRounds) {
      this.series.pInx.push(pInxOf(pairs));
      if (pooled.items !== null)
        extendSeries(this.series.items, pooled.items.counts, ordinaryItems(scenario), pooled.items.trials);
    }
    this.recordCensus(pooled);
    return {
      round: this.rounds,
      loss: forecast.loss,
      pInx: { observed: pInxOf(pairs), predicted: forecast.pInx },
      cohorts: this.cohorts.map(({ cohort, observed, predicted }) => ({
        ...cohort,
        observed: observed.now(),
        predicted: predicted.now(),
      })),
    };
  }

  observedSpread(): Spread & { inserted: InsertedSpread[] } {
    return { ...this.mainSpread("observed"), inserted: this.insertedSpreads("observed") };
  }

  predicted(): Predicted {
    return this.means.predicted(this.mainSpread("predicted"), this.insertedSpreads("predicted"));
  }

  /** `copies[k]` items have k copies by now. */
  checks(copies: readonly number[]): Check[] {
    const tracers = {
      round: 0,
      independent: 1,
      observed: this.mainSpread("observed"),
      predicted: this.mainSpread("predicted"),
    };
    const inserted = this.cohorts.slice(1).map(({ cohort: { round, nodes }, observed, predicted }) => ({
      round,
      independent: nodes === null ? 1 : new Set(nodes).size / nodes.length,
      observed: observed.spread(),
      predicted: predicted.spread(),
    }));
    return this.checker.checks({ tracers, inserted, copies });
  }

  /** Until a round has been played, no tracer has had the chance to survive or to die. */
  private mainSpread(side: "observed" | "predicted"): Spread {
    return (this.rounds === 0 ? new Trajectories(0, 0) : this.cohorts[0][side]).spread();
  }

  private insertedSpreads(side: "observed" | "predicted"): InsertedSpread[] {
    return this.cohorts
      .slice(1)
      .map((compared) => ({ round: compared.cohort.round, ...compared[side].spread() }));
  }

  private follow(cohort: Cohort, runs: number): Trajectories {
    const observed = new Trajectories(this.trials * cohort.size, this.keptRounds);
    this.cohorts.push({ cohort, observed, predicted: this.forecast.follow(cohort, runs, this.keptRounds) });
    return observed;
  }

  private followInserted(cohort: Cohort): void {
    const tracers = this.trials * cohort.size;
    const runs = this.experiment.scenario.model.runs ?? Math.max(RUNS_PER_INSERTION, 2 * tracers);
    const oneCopyEach = new Int32Array(tracers).fill(1);
    this.follow(cohort, runs).add(oneCopyEach, oneCopyEach);
  }

  private recordCensus(pooled: PooledRound): void {
    for (const { cohort, observed } of this.cohorts) {
      const { replication, coverage } = pooled.counts(cohort.first, cohort.size, this.trials);
      observed.add(replication, coverage);
    }
    if (this.rounds > this.keptRounds) return;
    this.series.up.push(pooled.up / pooled.trials);
    this.series.deadLinks.push(pooled.deadLinks / pooled.trials);
  }
}
