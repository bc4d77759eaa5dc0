import * as z from "zod";
import { addInto, ratio, zeros } from "../base/totals.js";

/** Whether the initiator and the contacted node hold an item, in the order of every table. */
export const PAIR_STATES = ["00", "01", "10", "11"] as const;

export const COPIES_IN_STATE = [0, 1, 1, 2];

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

/** What the running nodes did with their turns. Those of several workers and trials add up. */
export interface TurnCounts {
  taken: number;
  passed: number;
  /** The turns that the machine was too busy for. */
  missed: number;
  /** Matches between a node's partner and its latest ones, and how many an even choice would give. */
  repeats: number;
  expectedRepeats: number;
  /** Partners that are not the node's neighbours. */
  strangers: number;
}

function newTurnCounts(): TurnCounts {
  return { taken: 0, passed: 0, missed: 0, repeats: 0, expectedRepeats: 0, strangers: 0 };
}

export const FATES = ["completed", "overlapped", "requestLost", "replyLost", "late", "refused"] as const;
/** What became of an exchange, seen from both ends. Each exchange has exactly one. */
export type Fate = (typeof FATES)[number];

export interface Samples {
  exchanges: number;
  pairs: number[];
}

/** The sampled exchanges that nothing disturbed, and the items that those destroyed or made against the model. */
export interface ConservedCounts {
  exchanges: number;
  forbidden: number;
}

const itemList = z.array(z.int());
const violatingSide = z.object({
  node: z.string(),
  before: itemList,
  received: itemList.nullable().describe("Null if only the module can read its messages."),
  after: itemList,
});

/** An exchange that destroyed or made `item` where the model gives that no chance. */
export const violationSchema = z.object({
  trial: z.int(),
  round: z.int(),
  item: z.int(),
  isReplyLost: z.boolean(),
  initiator: violatingSide,
  contacted: violatingSide,
});
export type Violation = z.output<typeof violationSchema>;

/** The items of an exchange that fell into `cell`, which is 4 × before + after. */
export function itemsInCell(
  { initiator, contacted }: Pick<Violation, "initiator" | "contacted">,
  cell: number,
): number[] {
  const stateOf = (item: number, when: "before" | "after"): number =>
    2 * Number(initiator[when].includes(item)) + Number(contacted[when].includes(item));
  return [...initiator.before, ...contacted.before].filter(
    (item) => 4 * stateOf(item, "before") + stateOf(item, "after") === cell,
  );
}

/** The exchanges that began in one round, wherever and whenever they ended. */
export interface Tally {
  started: number;
  served: number;
  refused: number;
  completed: number;
  overlapped: number;
  late: number;
  turns: TurnCounts;
  samples: Partial<Record<Fate, Samples>>;
  /** The pair counts of half of the samples. Against the rest, they show how much of a round's gap is chance. */
  halfPairs: number[];
  /** The tracers' pair counts in the same samples. */
  tracers: TracerPairs;
  conserved: ConservedCounts;
}

export function noSamples(): Pick<Tally, "samples" | "halfPairs" | "tracers"> {
  return { samples: {}, halfPairs: zeros(16), tracers: { pairs: zeros(16), squares: zeros(4) } };
}

export function newTally(): Tally {
  // One literal gives all tallies one shape. With a spread, V8 would compile the collector again for each of the first.
  const { samples, halfPairs, tracers } = noSamples();
  const turns = newTurnCounts();
  return {
    started: 0,
    served: 0,
    refused: 0,
    completed: 0,
    overlapped: 0,
    late: 0,
    turns,
    samples,
    halfPairs,
    tracers,
    conserved: { exchanges: 0, forbidden: 0 },
  };
}

/** A count can dip below zero only while a straggler that was counted in a later round is still to come. */
export function fateCounts(tally: Tally): Record<Fate, number> {
  return {
    completed: tally.completed - tally.overlapped,
    overlapped: tally.overlapped,
    requestLost: Math.max(0, tally.started - tally.served - tally.refused),
    replyLost: Math.max(0, tally.served - tally.completed - tally.late),
    late: tally.late,
    refused: tally.refused,
  };
}

export function pooledPairs({ samples }: Tally): PairCounts {
  return Object.values(samples).reduce((total, { pairs }) => addInto(total, pairs), zeros(16));
}
