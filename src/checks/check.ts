import type * as z from "zod";
import { openShare, positiveNumber } from "../input/fields.js";
import type { Table } from "../model/table.js";
import type { ProtocolTraits } from "../protocols/protocol.js";
import type { PairCounts } from "../statistics/pair-counts.js";
import type { Spread } from "../statistics/trajectories.js";
import type { PlacedGap } from "./comparison.js";

/** One round of all the trials, beside what the model expects of it. */
export interface ComparedRound {
  readonly round: number;
  readonly observed: {
    readonly trials: number;
    /** By group of trials. */
    readonly pairsByGroup: readonly PairCounts[];
    readonly copiesByAge: readonly number[];
  };
  readonly predicted: {
    readonly table: Table;
    readonly pInx: number;
    readonly copiesByAge: readonly number[] | null;
  };
}

/** Both sides of a set of tracers. */
export type SpreadPair = Readonly<Record<"observed" | "predicted", Spread>>;

/** A check's gaps, and what would narrow their intervals; or why it has none. */
export type Findings =
  { readonly gaps: readonly PlacedGap[]; readonly more: string } | { readonly remedy: string };

/** One check's view of one run. It may be asked for its findings after any round. */
export interface Gatherer {
  add?(round: ComparedRound): void;
  findings(tracers: SpreadPair): Findings;
}

/** What gaps and tolerances are measured in. */
export interface Unit {
  readonly schema: z.ZodType<number>;
  readonly places: number;
  readonly suffix: string;
}

export const SHARE: Unit = { schema: openShare, places: 4, suffix: "" };
export const DEVIATIONS: Unit = { schema: positiveNumber, places: 2, suffix: " SD" };

export interface CheckDefinition {
  readonly title: string;
  readonly unit: Unit;
  readonly tolerance: { readonly default: number; readonly description: string };
  /** By default, every protocol has the check. */
  appliesTo?(protocol: ProtocolTraits): boolean;
  gather(settings: Readonly<Record<"nodes" | "cacheSize" | "confidence", number>>): Gatherer;
}
