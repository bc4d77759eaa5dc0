import { acrossTrials, nonNegative, type Interval } from "../base/statistics/intervals.js";
import { addCounts, addInto } from "../base/totals.js";
import { extendSeries, newItemSeries, type ItemSeries } from "../collector/item-counts.js";
import { addAgeSums, noAgeSums, streamSpreadOf } from "../collector/stream.js";
import { newTally, pInxOf, pooledPairs, type Tally, type Violation } from "../collector/tally.js";
import type { ItemScenario } from "../collector/tracers.js";
import { Trajectories, type Spread, type SpreadNow } from "../collector/trajectories.js";
import type { Change, Faults, TimedChange } from "../faults/changes.js";
import type { Cohort } from "../model/cohort.js";
import { ordinaryItems } from "../model/experiment.js";
import type { InsertedSpread, ItemSide } from "../model/predicted.js";
import { keptRoundsOf, type Experiment } from "../scenario/scenario.js";
import type { PooledRound } from "./pooled-round.js";

/** One side's courses of the scenario's own tracers, and then of each round's insertions. */
export class CohortCourses {
  readonly all: { readonly cohort: Cohort; readonly trajectories: Trajectories }[] = [];

  /** Until a round has been played, no tracer has had the chance to survive or to die. */
  spreadOf(index: number): Spread {
    const { trajectories } = this.all[index];
    return (trajectories.hasMoved ? trajectories : new Trajectories(0, 0)).spread();
  }

  spreads(): Spread & { inserted: InsertedSpread[] } {
    const inserted = this.all
      .slice(1)
      .map(({ cohort }, index) => ({ round: cohort.round, ...this.spreadOf(index + 1) }));
    return { ...this.spreadOf(0), inserted };
  }
}

export interface ObservedSeries {
  readonly pInx: (number | null)[];
  /** Means over the trials, at the start of each round and at the end. */
  readonly up: number[];
  readonly deadLinks: number[];
  readonly items: ItemSeries;
}

/** A round's tracers that were born together, as the nodes have them. */
export type ObservedCohort = Cohort & { readonly observed: SpreadNow };

/** Takes the rounds of nodes that hold items in order, and keeps what the collector counted. It needs no model. */
export class Observations {
  rounds = 0;
  readonly tally: Tally = newTally();
  readonly series: ObservedSeries = { pInx: [], up: [], deadLinks: [], items: newItemSeries() };
  /** The changes that users made while the run was under way. */
  readonly steered: TimedChange[] = [];
  /** One item's copies of each age, summed over the rounds. */
  readonly copiesByAge: number[] = [];
  readonly courses = new CohortCourses();
  readonly stream = noAgeSums();
  /** The earliest. */
  violation: Violation | null = null;
  protected readonly keptRounds: number;
  protected readonly ownCohort: Cohort;
  private readonly scenario: ItemScenario;

  constructor(
    experiment: Experiment & { readonly scenario: ItemScenario },
    private readonly trials: number,
  ) {
    this.scenario = experiment.scenario;
    this.keptRounds = keptRoundsOf(experiment);
    this.ownCohort = { round: 0, first: 0, size: this.scenario.tracers, nodes: null };
    this.follow(this.ownCohort);
  }

  /** The census before round 0. */
  start(pooled: PooledRound): void {
    this.recordCensus(pooled);
  }

  addRound(round: ObservedRound): { readonly cohorts: ObservedCohort[] } {
    this.record(round);
    return { cohorts: this.cohortsNow() };
  }

  /** What every result has of the items and the tracers, but for their final state. */
  itemFields(): Pick<ItemSide, keyof Spread | "inserted" | "stream" | "itemsByRound"> {
    return {
      ...this.courses.spreads(),
      stream: this.scenario.tracerStream ? streamSpreadOf(this.stream) : null,
      itemsByRound: structuredClone(this.series.items),
    };
  }

  /** The intervals across the trials of how the scenario's own tracers ended, by field of the result. */
  intervals(): Record<string, Interval | null> {
    const { nodes, tracers, confidence } = this.scenario;
    const { trajectories } = this.courses.all[0];
    const [alive, replication, coverage] = trajectories.sumsOfGroups(tracers);
    const ofSurvivors = (sums: number[]): Interval | null =>
      nonNegative(acrossTrials(sums, confidence, alive), nodes);
    return {
      "observed.extinction": nonNegative(
        acrossTrials(
          alive.map((count) => 1 - count / tracers),
          confidence,
        ),
        1,
      ),
      "observed.replication.mean": ofSurvivors(replication),
      "observed.coverage.mean": ofSurvivors(coverage),
    };
  }

  protected cohortsNow(): ObservedCohort[] {
    return this.courses.all.map(({ cohort, trajectories }) => ({ ...cohort, observed: trajectories.now() }));
  }

  protected record({ round, changes, inserted, observed: pooled }: ObservedRound): void {
    const { scenario } = this;
    this.rounds++;
    this.steered.push(...changes.map((change) => ({ round, ...change })));
    if (inserted !== null) {
      const oneCopyEach = new Int32Array(this.trials * inserted.size).fill(1);
      this.follow(inserted).add(oneCopyEach, oneCopyEach);
    }
    addCounts(this.tally, pooled.tally);
    this.violation ??= pooled.violation;
    if (pooled.stream !== null) addAgeSums(this.stream, pooled.stream);
    addInto(
      this.copiesByAge,
      pooled.copiesByAge.map((copies) => copies / (scenario.nodes * pooled.trials)),
    );
    if (round < this.keptRounds) {
      this.series.pInx.push(pInxOf(pooledPairs(pooled.tally)));
      if (pooled.items !== null)
        extendSeries(this.series.items, pooled.items.counts, ordinaryItems(scenario), pooled.items.trials);
    }
    this.recordCensus(pooled);
  }

  private follow(cohort: Cohort): Trajectories {
    const trajectories = new Trajectories(this.trials * cohort.size, this.keptRounds);
    this.courses.all.push({ cohort, trajectories });
    return trajectories;
  }

  private recordCensus(pooled: PooledRound): void {
    for (const { cohort, trajectories } of this.courses.all) {
      const { replication, coverage } = pooled.counts(cohort.first, cohort.size, this.trials);
      trajectories.add(replication, coverage);
    }
    if (this.rounds > this.keptRounds) return;
    this.series.up.push(pooled.up / pooled.trials);
    this.series.deadLinks.push(pooled.deadLinks / pooled.trials);
  }
}

export interface ObservedRound {
  readonly round: number;
  /** The users' changes that applied from it. */
  readonly changes: readonly Change[];
  readonly faults: Faults;
  readonly beginsPhase: boolean;
  readonly inserted: Cohort | null;
  readonly observed: PooledRound;
}
