import * as z from "zod";
import { keysOf, recordOf } from "../base/records.js";
import { addInto, zeros } from "../base/totals.js";
import type { PairCounts, TracerPairs } from "./pair-counts.js";
import { newTurnCounts, type TurnCounts } from "./turn-counts.js";

export const FATES = ["completed", "overlapped", "requestLost", "replyLost", "late", "refused"] as const;
/** What became of an exchange, seen from both ends. Each exchange has exactly one. */
export type Fate = (typeof FATES)[number];

/** started = completed + timedOut + refused + abandoned, once no node waits. */
export const exchangeCountsSchema = z.object({
  started: z.int(),
  completed: z.int().describe("The overlapped ones included."),
  timedOut: z.int(),
  refused: z.int(),
  abandoned: z.int(),
  overlapped: z.int(),
  unplaced: z.int().describe("Items, not exchanges."),
  missedTicks: z.int(),
  late: z.int().describe("Replies that came after their timeout."),
  repeated: z.int().describe("Second copies of a message."),
  noPeer: z.int().describe("Turns on which a node had nobody to contact."),
});
export type ExchangeCounts = z.output<typeof exchangeCountsSchema>;

export interface Samples {
  exchanges: number;
  pairs: number[];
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
  /** Of the same samples. */
  tracers: TracerPairs;
}

export function newExchangeCounts(): ExchangeCounts {
  return recordOf(keysOf(exchangeCountsSchema.shape), () => 0);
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
  };
}

/** A count can dip below zero only while a straggler that was booked to a later round is still to come. */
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
