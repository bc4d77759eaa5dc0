import { meanItemCounts, type ItemCounts } from "../collector/item-counts.js";
import type { CheckSettings, ComparedRound } from "./check.js";

/** What a gap is a share of where the model expects nothing, as it does of the turnover when whole caches are swapped. */
export const SMALLEST_FIGURE = 0.001;

/** One round's item counts on both sides, as means for one trial. */
export interface ComparedItems {
  readonly observed: ItemCounts;
  readonly predicted: ItemCounts;
  readonly trials: number;
  /** By run of the model. */
  readonly predictedCopies: Int32Array;
}

export function comparedItems({ observed, predicted }: ComparedRound): ComparedItems | null {
  if (observed.items === null || predicted.items === null) return null;
  const { counts, trials } = observed.items;
  return {
    observed: meanItemCounts(counts, trials),
    predicted: predicted.items.counts,
    trials,
    predictedCopies: predicted.items.copies,
  };
}

export function lacksItemModel({ protocol }: CheckSettings): string | false {
  return protocol.stamps === "round" && "Timestamped items are counted by their age instead, in copiesByAge.";
}
