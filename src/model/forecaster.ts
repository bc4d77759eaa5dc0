import type { ItemCounts } from "../collector/item-counts.js";
import type { AgeSums } from "../collector/stream.js";
import type { PairCounts, Tally } from "../collector/tally.js";
import type { Trajectories } from "../collector/trajectories.js";
import type { Change, Faults } from "../faults/changes.js";
import type { Cohort } from "./cohort.js";
import type { PredictedItems } from "./paper/item-runs.js";
import type { Loss, Table } from "./table.js";

/** One round of one of the stepwise model's schedules. */
export interface ScheduleRound {
  readonly pairs: PairCounts;
  readonly halves: readonly PairCounts[];
  readonly counts: ItemCounts;
}

/** What a model expects of one round. */
export interface RoundForecast {
  readonly loss: Loss;
  /** The share of the exchanges whose reply comes after the timeout. Null if the model knows no time. */
  readonly lateShare: number | null;
  /** The turns that the running nodes have. */
  readonly turns: number;
  /** The bytes of a request and its answer. Null if the model does not know how many items a message holds. */
  readonly bytesPerTurn: number | null;
  readonly table: Table;
  /** The tables for the collector's two halves of the exchanges. Where a table is counted, the two share no noise. */
  readonly halfTables: readonly [Table, Table];
  /** Whether the table holds in every part of the network, and so for a tracer that is in one part only. */
  readonly isUniform: boolean;
  /** The independent replicas that the figures are the mean of: the stepwise model's schedules, or groups of the reference's trials. */
  readonly schedules: readonly ScheduleRound[];
  /** The default is 1. */
  readonly trialsPerSchedule?: number;
  /** The share of the ordinary items that the initiator holds, and that the contacted node does. */
  readonly density: number;
  readonly partnerDensity: number;
  readonly pInx: number;
  readonly pSelect: number | null;
  readonly pDrop: number | null;
  readonly pDropByAge: readonly number[] | null;
  /** The copies of one timestamped item, at the round's end. */
  readonly copiesByAge: readonly number[] | null;
  /** Null for timestamped items, which one bit cannot stand for. */
  readonly items: PredictedItems | null;
  /** The runs for the stream's tracers that this round took to their lifetime. */
  readonly stream: AgeSums | null;
}

/** What a model is told of one round. */
export interface RoundInput {
  readonly faults: Faults;
  /** The users' changes that apply from this round. */
  readonly changes: readonly Change[];
  /** What the nodes did, from which the paper's model takes refusals and a measured loss. Null without a run. */
  readonly observed: { readonly tally: Tally; readonly trials: number } | null;
}

/** A model of an experiment, played one round at a time, so that it can follow what users change. */
export interface Forecaster {
  /** Starts `count` runs that stand for the tracers of `cohort`: first the scenario's own, then each that the next round inserts. */
  follow(cohort: Cohort, count: number, keptRounds: number): Trajectories;
  /** Returns the rounds whose exchanges are over by now, in order. Under delay, that is not yet so of this one. */
  play(input: RoundInput): RoundForecast[];
  /** Returns the rounds that are left. */
  finish(): RoundForecast[];
}
