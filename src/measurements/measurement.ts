// A measurement follows one kind of count from the workers to the result. A workload is a list of them.
import type * as z from "zod";
import type { Interval } from "../base/statistics/intervals.js";
import type { Bases } from "../collector/basis.js";
import type { EventRow } from "../collector/events.js";
import type { GroupCounter } from "../collector/groups.js";
import type { Counters } from "../engine/counters.js";
import type { Shard } from "../engine/node-group.js";
import type { Merger } from "../engine/parts.js";
import type { Change, Faults, TimedChange } from "../faults/changes.js";
import type { Cohort } from "../model/cohort.js";
import type { Ledger } from "../network/ledger.js";
import type { MeasurementView } from "../pages/view.js";
import type { ResultFolder } from "../results/folder.js";
import type { CommonPoint, CommonResult } from "../results/result.js";
import type { Experiment } from "../scenario/scenario.js";
import type { Stretch } from "../verdict/phases.js";
import type { Overload, Totals } from "../verdict/overload.js";

/** The trial that a part is of. Trials come in order, and one that is live comes a round at a time. */
export interface TrialPlace {
  readonly trial: number;
  /** It has fewer rounds than the first, since its tracers died. */
  readonly endedEarly: boolean;
}

export interface RoundPlace extends TrialPlace {
  /** The rounds that the trial had completed. The part with 0 is the state before round 0. */
  readonly completed: number;
}

export interface EndPlace extends TrialPlace {
  readonly ledger: Ledger;
}

/** What is about to be analysed. */
export interface AnalysisPlan {
  readonly trials: number;
  /** For a live trial, those that it is to have. */
  readonly rounds: number;
}

/** A round that all trials have added, and what it was played under. */
export interface Step {
  /** The rounds that are completed with it. The step with 0 is the state before round 0. */
  readonly completed: number;
  readonly trials: number;
  /** The users' changes that applied from it. */
  readonly changes: readonly Change[];
  readonly faults: Faults;
  readonly beginsPhase: boolean;
  /** The tracers that were inserted as it began. */
  readonly inserted: Cohort | null;
}

/** What is known of a run, whatever it measures. */
export interface RunFacts extends Totals {
  /** Those that have been analysed. */
  readonly rounds: number;
  /** Those that have begun. */
  readonly trials: number;
  /** The changes that users made while it ran. */
  readonly steered: readonly TimedChange[];
  /** The phases of those rounds. */
  readonly stretches: readonly Stretch[];
  readonly overload: Overload | null;
  /** Of the trials that have ended: their counts, each one's ledger, and the time in which any was running. */
  readonly ended: Counters;
  readonly ledgers: readonly Ledger[];
  readonly busySeconds: number;
}

/** One measurement's share of a result of the type `Built`. */
export interface Contribution<Built extends CommonResult = CommonResult> {
  /** Where two measurements give the same field, that of the later one in the list stands. */
  readonly fields?: Partial<Omit<Built, "observed">>;
  readonly observed?: Partial<Built["observed"]>;
  /** By dotted field. */
  readonly intervals?: Readonly<Record<string, Interval | null>>;
  readonly bases?: Bases;
  readonly notices?: readonly (string | false | null)[];
}

/** What a protocol's own code has put into the rounds of a trial, which takes memory that no scenario can foretell. */
export interface SeenContents {
  readonly measures: Set<string>;
  readonly eventNames: Set<string>;
  eventRows: number;
}

/**
 * The builder calls each method on all measurements in the order of their list, so one may read those before it.
 * `Round` and `End` are what its merger makes of the workers' parts. They are stored in checkpoints, so they must be
 * plain data. The thread that plays a trial makes measurements for their mergers alone, so a constructor does no work.
 */
export interface Measurement<Round = unknown, End = unknown> {
  /** Workers report its parts under this name. */
  readonly name: string;
  /** Without it, the measurement has no parts of its own, and works on those that it was constructed with. */
  merger?(trial: number): Merger<Round, End>;
  noteContents?(round: Round, seen: SeenContents): void;

  /** Is not called for a round in which no worker had a part. */
  addRound?(round: Round, place: RoundPlace): void;
  addEnd?(end: End, place: EndPlace): void;
  /** Whether a resume should play this trial again, and not read it from the checkpoint. */
  isTooLargeToKeep?(end: End): boolean;

  /**
   * Comes before the first step, and before a live trial begins, so it is the place for a model's warm-up. Under
   * `trials: auto` it comes again whenever trials have been added, and the analysis then begins afresh.
   */
  prepare?(plan: AnalysisPlan): Promise<void> | void;
  /** Under `trials: auto`: does what it can for the next `prepare`, while the trials for that are being played. */
  anticipate?(plan: AnalysisPlan, stopped: AbortSignal): Promise<void> | undefined;
  /** Gives its fields of the point that the API publishes for the step, if it has any. */
  analyse?(step: Step): Partial<CommonPoint> | void;
  /** No more steps will come. */
  finish?(run: RunFacts): Promise<void> | void;

  /** Adds what only it can see to the overload that was `found` so far. */
  overload?(found: Overload | null, totals: Totals): Overload | null;
  /** May be asked at any time, also while a live trial runs. */
  contribute?(run: RunFacts): Contribution;
  /** The rows that a trial's nodes add to events.csv. */
  eventRows?(trial: number): readonly EventRow[];
  /** Writes the files that cannot be made again from result.json. */
  writeFiles?(folder: ResultFolder, trials: number): void;
}

/** One worker's nodes, as far as they are alike in all workloads. */
export type MeasuredNodes = Shard & { readonly groups: GroupCounter | null };

/**
 * A measurement that every workload has. It reads its own parts, since it needs nothing that only some nodes have.
 * The dashboard bundles it for its view, so it must not need Node.js.
 */
export interface CommonMeasurement {
  readonly name: string;
  /** The schemas of the fields that it adds to `observed`. Stored results lack them, so each needs a default. */
  readonly observed?: z.ZodRawShape;
  /** A worker's part of the round that has just ended, or of the state before round 0. */
  readRound?(nodes: MeasuredNodes): unknown;
  readEnd?(nodes: MeasuredNodes): unknown;
  create(experiment: Experiment): Measurement;
  readonly view?: MeasurementView;
}
