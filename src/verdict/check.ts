import type * as z from "zod";
import { openShare, positiveNumber } from "../base/fields.js";
import { meanItemCounts, type ItemCounts } from "../collector/item-counts.js";
import type { AgeSums } from "../collector/stream.js";
import type { ConservedCounts, PairCounts, TracerPairs, TurnCounts } from "../collector/tally.js";
import type { StreamSettings } from "../collector/tracers.js";
import type { Spread } from "../collector/trajectories.js";
import type { ModelKind, ProtocolTraits } from "../model/experiment.js";
import type { ScheduleRound } from "../model/forecaster.js";
import type { PredictedItems } from "../model/paper/item-runs.js";
import type { Loss, Table } from "../model/table.js";
import type { PlacedGap } from "./comparison.js";
import type { DataNeeded } from "./more-data.js";

/** One round of the trials that ran all their rounds, beside what the model expects of it. */
export interface ComparedRound {
  readonly round: number;
  /** The tracers that it put into each trial, each in the place of an ordinary copy. */
  readonly inserted: number;
  /** Of a delay that the model is not told of: whether it has held for long enough to even out. */
  readonly delay: "none" | "settling" | "steady";
  readonly observed: {
    readonly trials: number;
    readonly pairsByGroup: readonly PairCounts[];
    readonly tally: {
      readonly turns: TurnCounts;
      readonly halfPairs: PairCounts;
      readonly tracers: TracerPairs;
      readonly conserved: ConservedCounts;
    };
    readonly stream: AgeSums | null;
    readonly copiesByAge: readonly number[];
    /** The counts are summed over `trials`, which are those that counted their items. */
    readonly items: { readonly counts: ItemCounts; readonly trials: number } | null;
  };
  readonly predicted: {
    readonly loss: Loss;
    readonly table: Table;
    readonly halfTables: readonly [Table, Table];
    /** Whether the table holds in every part of the network. */
    readonly isUniform: boolean;
    readonly schedules: readonly ScheduleRound[];
    readonly trialsPerSchedule?: number;
    readonly pInx: number;
    readonly stream: AgeSums | null;
    readonly copiesByAge: readonly number[] | null;
    readonly items: PredictedItems | null;
  };
}

/** Both sides of a set of tracers. */
export type SpreadPair = Readonly<Record<"observed" | "predicted", Spread>>;

/** Tracers that were born in one round. */
export interface BornTogether extends SpreadPair {
  readonly round: number;
  /** The share of them that count as independent: those inserted at one node share their first exchanges. */
  readonly independent: number;
}

/** Where a run stands. */
export interface RunState {
  /** The scenario's own tracers. */
  readonly tracers: BornTogether;
  readonly inserted: readonly BornTogether[];
  /** `copies[k]` items have k copies. */
  readonly copies: readonly number[];
  /** The differences from the reference that the diagnosis is sure of. Null until it has seen a whole trial. */
  readonly brokenRules: number | null;
}

export interface Gaps {
  /** A check agrees only if all of these are within its tolerance. */
  readonly gaps: readonly PlacedGap[];
  /** If given, agreement rests on these instead. Since all of them must hold, they need not share the risk. */
  readonly bounds?: readonly PlacedGap[];
  /** Gaps at a stricter level, most of them in a part of the rounds, items or nodes. They can only speak against a run. */
  readonly parts?: readonly PlacedGap[];
  /** Why agreement would show too little to count. */
  readonly weakness?: string;
  readonly more: DataNeeded;
}

/** A check's gaps, or why it has none. With `more`, that is only for lack of data. */
export type Findings = Gaps | { readonly remedy: string; readonly more?: DataNeeded };

/** A gap that is known exactly, and so has no interval. */
export interface ExactGap {
  readonly exact: PlacedGap;
}

/** One check's view of one run. It may be asked for its findings after any round. */
export interface Gatherer {
  add?(round: ComparedRound): void;
  findings(confidence: number, state: RunState): Findings | ExactGap;
}

/** What gaps and tolerances are measured in. */
export interface Unit {
  readonly schema: z.ZodType<number>;
  /** How many of the printed unit make one. */
  readonly scale: number;
  readonly places: number;
  readonly suffix: string;
}

export const SHARE: Unit = { schema: openShare, scale: 1, places: 4, suffix: "" };
/** A share of the model's figure. */
export const RELATIVE: Unit = { schema: openShare, scale: 100, places: 1, suffix: "%" };
export const COUNT: Unit = { schema: positiveNumber, scale: 1, places: 0, suffix: "" };
export const DEVIATIONS: Unit = { schema: positiveNumber, scale: 1, places: 2, suffix: " SD" };

/** What a check knows of a run before it begins. */
export interface CheckSettings {
  readonly protocol: ProtocolTraits;
  readonly nodes: number;
  readonly trials: number;
  /** The items that are not tracers. */
  readonly items: number;
  readonly cacheSize: number;
  /** Against the reference: a message holds most of a cache, so that one lost reply changes many items at once. */
  readonly movesWholeCaches: boolean;
  readonly stream: StreamSettings | null;
  /** The share of the predicted mean by which a curve may be off. */
  readonly curveMean: number;
  /** Whether the model rules out any way to destroy or make an item. */
  readonly forbidsCells: boolean;
  /** What the model measures and does not derive: the first two in a trial of the protocol, the loss in the run itself. */
  readonly measured: Readonly<Record<"table" | "pInx" | "loss", boolean>>;
}

/** What is said of a check in any workload. */
export interface CheckHeading {
  readonly title: string;
  /** What it tests, in words that complete "The model describes …". */
  readonly subject: string;
  readonly unit: Unit;
  /** A scenario may set it, unless it is 0. */
  readonly tolerance: { readonly default: number; readonly description: string };
}

/** What a disagreement means, and what to do about it if that does not say so already. */
export interface ExactRule {
  readonly meaning: string;
  readonly advice?: string;
}

export interface CheckDefinition extends CheckHeading {
  /** A run agrees only if this check does, wherever it can be tested. A stream makes that so of the tracers' checks too. */
  readonly isRequired?: true;
  /** It reads the census of the ordinary items, which is left out of rounds in which the machine fell behind. */
  readonly countsItems?: true;
  /** It reads the tracers, which never recover from a round in which the machine made replies late. */
  readonly followsTracers?: true;
  /** For a check in which the model has no error, so that only the protocol can cause a gap. */
  readonly exactRule?: ExactRule;
  /** False where what it compares does not exist. Such a result leaves the check out. */
  isListed?(protocol: ProtocolTraits, kind: ModelKind): boolean;
  /** It rests on whole trials, so a phase does not have it. Nor does a phase have those that follow tracers. */
  readonly spansPhases?: true;
  /** Why it cannot be made for this run. */
  notApplicable?(settings: CheckSettings): string | false;
  /** Why its agreement would be no evidence. It can still disagree. */
  circular?(settings: CheckSettings): string | false;
  gather(settings: CheckSettings): Gatherer;
}

/** The least denominator of a relative gap, for predictions of 0, such as the turnover when whole caches are swapped. */
export const SMALLEST_FIGURE = 0.001;

/** One round's item counts on both sides, as means for one trial. */
export interface ComparedItems {
  readonly observed: ItemCounts;
  readonly predicted: ItemCounts;
  readonly trials: number;
  /** The copies in each run of the model. */
  readonly predictedCopies: Int32Array;
  readonly predictedRuns: number;
}

export function comparedItems({ observed, predicted }: ComparedRound): ComparedItems | null {
  if (observed.items === null || predicted.items === null) return null;
  const { counts, trials } = observed.items;
  const {
    counts: expected,
    copies: predictedCopies,
    runs: predictedRuns = predictedCopies.length,
  } = predicted.items;
  return {
    observed: meanItemCounts(counts, trials),
    predicted: expected,
    trials,
    predictedCopies,
    predictedRuns,
  };
}

export const showsExchanges = ({ hidesExchanges }: ProtocolTraits): boolean => hidesExchanges !== true;

export const MEASURED_TABLE = "The model's table is measured from the protocol itself.";

export const RANDOM_CONTACTS: ExactRule = {
  meaning: "The model has every node contact a random neighbour in every round, and this protocol does not.",
  advice: "Correct how it chooses its turns and its partners.",
};

export function lacksItemModel({ protocol }: CheckSettings): string | false {
  return protocol.stamps === "round" && "Timestamped items are counted by their age instead, in copiesByAge.";
}
