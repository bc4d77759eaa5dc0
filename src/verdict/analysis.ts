import * as z from "zod";
import { addCounts, addInto } from "../base/totals.js";
import { extendSeries, newItemSeries, type ItemSeries } from "../collector/item-counts.js";
import { addAgeSums, noAgeSums } from "../collector/stream.js";
import { newTally, pInxOf, pooledPairs, type Tally, type Violation } from "../collector/tally.js";
import { spreadNowSchema, Trajectories } from "../collector/trajectories.js";
import type { TimedChange } from "../faults/changes.js";
import { Conditions } from "../faults/conditions.js";
import { cohortSchema, nextCohort, type Cohort } from "../model/cohort.js";
import { ordinaryItems, type ModelledExperiment } from "../model/experiment.js";
import { modelLoss } from "../model/loss.js";
import { keptRoundsOf } from "../scenario/scenario.js";
import { CohortCourses, ModelSide } from "./model-side.js";
import type { PooledRound } from "./pooled-round.js";
import { SecondOpinion } from "./second-opinion.js";

/** Observed beside predicted, as a round has ended. Means are over the tracers that are alive then. */
export const roundPointSchema = z.object({
  round: z.int().describe("The number of rounds completed."),
  loss: z.object({ request: z.number(), reply: z.number() }).describe("What the model was told."),
  pInx: z.object({ observed: z.number().nullable(), predicted: z.number(), stepwise: z.number().optional() }),
  cohorts: z
    .array(
      cohortSchema.extend({
        observed: spreadNowSchema,
        predicted: spreadNowSchema,
        stepwise: spreadNowSchema.optional(),
      }),
    )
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

/** Takes the observed rounds in order, and runs the models beside them. Those can be asked for their checks at any time. */
export class Analysis {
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
  /** The one that `model.kind` names. */
  readonly model: ModelSide;
  readonly secondOpinion: SecondOpinion;
  private readonly keptRounds: number;
  private readonly conditions: Conditions;

  constructor(
    private readonly experiment: ModelledExperiment,
    private readonly trials: number,
  ) {
    const { scenario } = experiment;
    this.keptRounds = keptRoundsOf(experiment);
    this.conditions = new Conditions(scenario, experiment.names, 0);
    const own = { round: 0, first: 0, size: scenario.tracers, nodes: null };
    const sideFor = (modelled: ModelledExperiment): ModelSide =>
      new ModelSide(modelled, trials, this.keptRounds, own);
    this.model = sideFor(experiment);
    this.secondOpinion = new SecondOpinion(experiment, this.steered, this.keptRounds, sideFor);
    this.follow(own);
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
    if (inserted !== null) {
      const oneCopyEach = new Int32Array(this.trials * inserted.size).fill(1);
      this.follow(inserted).add(oneCopyEach, oneCopyEach);
    }
    const observed = { round, faults: this.conditions.faults, inserted, observed: pooled };
    this.model.addRound(observed);
    this.secondOpinion.addRound(observed);

    const { tally } = pooled;
    const pairs = pooledPairs(tally);
    addCounts(this.tally, tally);
    this.violation ??= pooled.violation;
    if (pooled.stream !== null) addAgeSums(this.stream, pooled.stream);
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
    const { latest, courses } = this.model;
    return {
      round: this.rounds,
      loss: latest?.loss ?? modelLoss(scenario.model.loss, this.conditions.faults, null),
      pInx: {
        observed: pInxOf(pairs),
        predicted: latest?.pInx ?? scenario.cacheSize / ordinaryItems(scenario),
        stepwise: this.secondOpinion.side?.latest?.pInx,
      },
      cohorts: this.courses.all.map(({ cohort, trajectories }, index) => ({
        ...cohort,
        observed: trajectories.now(),
        predicted: courses.all[index].trajectories.now(),
        stepwise: this.secondOpinion.side?.courses.all[index].trajectories.now(),
      })),
    };
  }

  /** No more rounds will come. Under delay, the stepwise model has yet to settle the last ones. */
  async finish(): Promise<void> {
    this.model.finish();
    await this.secondOpinion.finish(this.tally);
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
