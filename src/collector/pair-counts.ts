import { ratio } from "../base/totals.js";

/** Whether the initiator and the contacted node hold an item, in the order of every table. */
export const PAIR_STATES = ["00", "01", "10", "11"] as const;

/** `table[from][to]`. A row is all null if its state never occurred. */
export type Transitions = (number | null)[][];

/** Sixteen counts of (state before, state after), row after row. */
export type PairCounts = readonly number[];

export function rowTotal(counts: PairCounts, from: number): number {
  return counts[4 * from] + counts[4 * from + 1] + counts[4 * from + 2] + counts[4 * from + 3];
}

export function transitionsOf(counts: PairCounts): Transitions {
  return PAIR_STATES.map((_, from) =>
    PAIR_STATES.map((_, to) => ratio(counts[4 * from + to], rowTotal(counts, from))),
  );
}

/** How many observations began with the initiator holding the item. */
export function heldByInitiator(counts: PairCounts): number {
  return rowTotal(counts, 0b10) + rowTotal(counts, 0b11);
}

/** P(11) / (P(10) + P(11)): the chance that the contacted node holds an item that the initiator holds. */
export function pInxOf(counts: PairCounts): number | null {
  return ratio(rowTotal(counts, 0b11), heldByInitiator(counts));
}

/** The tracers' pair counts, with what bounds their noise. */
export interface TracerPairs {
  pairs: number[];
  /** For each row, the sum of each exchange's squared count. The tracers of one exchange share its fate. */
  squares: number[];
}
