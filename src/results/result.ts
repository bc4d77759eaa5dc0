import type { Membership } from "../collector/final-state.js";
import type { ExchangeCounts, Fate } from "../collector/tally.js";
import type { Change } from "../faults/settings.js";
import type { Datagrams } from "../network/ledger.js";
import type { BrokenAssumption } from "../prediction/assumptions.js";
import type { InsertedSpread, PairShares, Predicted } from "../prediction/predicted.js";
import type { Scenario } from "../scenario/schema.js";
import type { Transitions } from "../statistics/pair-counts.js";
import type { Spread } from "../statistics/trajectories.js";
import type { Check, Verdict } from "../validation/check.js";
import type { Overload } from "../validation/overload.js";

export const FORMAT_VERSION = 1;

/** The exchanges of one fate. All but their number is measured on the sampled ones, and null without any. */
export interface FateSummary {
  readonly exchanges: number;
  readonly sampled: number;
  /** Means for one exchange: copies that the pair gained, copies that it lost, and items that left both caches. */
  readonly created: number | null;
  readonly destroyed: number | null;
  readonly vanished: number | null;
  readonly transitions: Transitions;
}

/** The nodes' side of a result. A figure that nothing was observed for is null, and a series empty. */
export interface Observed extends Spread {
  readonly transitions: Transitions;
  readonly pairs: PairShares;
  readonly pInx: number | null;
  readonly pSelect: number | null;
  readonly pDrop: number | null;
  readonly pInxByRound: (number | null)[];
  /** Requests that were not served, and replies that were not applied, whatever the cause. */
  readonly loss: { readonly request: number | null; readonly reply: number | null };
  readonly inserted: InsertedSpread[];
  readonly nodesUp: number[];
  /** With several trials, these are means over those that ran all their rounds. */
  readonly itemsAlive: number | null;
  readonly copies: number[];
  readonly membership?: Membership & { readonly deadLinksByRound: number[] };
  readonly copiesByAge?: number[];
}

export interface RecordedChange extends Change {
  readonly round: number;
  readonly source: "timeline" | "command";
}

/** `result.json`. */
export interface Result {
  readonly formatVersion: number;
  /** Of gossiplab. */
  readonly version: string;
  readonly scenario: Scenario;
  readonly verdict: Verdict;
  readonly explanation: string;
  readonly checks: Check[];
  readonly assumptions: BrokenAssumption[];
  readonly overload: Overload | null;
  /** The run ended before all its rounds and trials were done. */
  readonly partial: boolean;
  readonly failure: string | null;
  readonly notices: readonly string[];
  /** Completed. */
  readonly rounds: number;
  readonly trials: number;
  readonly stateDigest: string | null;
  readonly exchangesPerSecond: number | null;
  readonly topology: { readonly nodes: number; readonly links: number; readonly components: number };
  readonly changes: RecordedChange[];
  readonly observed: Observed;
  readonly predicted: Predicted;
  readonly exchanges: ExchangeCounts;
  readonly fates: Record<Fate, FateSummary>;
  readonly datagrams: Datagrams;
}
