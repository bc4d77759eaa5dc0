import type { PairCounts } from "../statistics/pair-counts.js";
import { addInto, zeros } from "../statistics/totals.js";

export const FATES = ["completed", "overlapped", "requestLost", "replyLost", "late", "refused"] as const;
/** What became of an exchange, seen from both ends. Each exchange has exactly one. */
export type Fate = (typeof FATES)[number];

/** started = completed + timedOut + refused + abandoned, once no node waits. */
export interface ExchangeCounts {
  started: number;
  /** The overlapped ones included. */
  completed: number;
  timedOut: number;
  refused: number;
  abandoned: number;
  overlapped: number;
  /** Items, not exchanges. */
  unplaced: number;
  missedTicks: number;
  /** Replies that came after their timeout. */
  late: number;
  /** Second copies of a message. */
  repeated: number;
  /** Turns on which a node had nobody to contact. */
  noPeer: number;
}

export interface Samples {
  exchanges: number;
  pairs: number[];
}

/** The exchanges that began in one round, wherever and whenever they ended. */
export interface Tally {
  started: number;
  served: number;
  declined: number;
  completed: number;
  overlapped: number;
  late: number;
  samples: Partial<Record<Fate, Samples>>;
}

export function newExchangeCounts(): ExchangeCounts {
  return {
    started: 0,
    completed: 0,
    timedOut: 0,
    refused: 0,
    abandoned: 0,
    overlapped: 0,
    unplaced: 0,
    missedTicks: 0,
    late: 0,
    repeated: 0,
    noPeer: 0,
  };
}

export function newTally(): Tally {
  return { started: 0, served: 0, declined: 0, completed: 0, overlapped: 0, late: 0, samples: {} };
}

/** A count can dip below zero only while a straggler that was booked to a later round is still to come. */
export function fateCounts(tally: Tally): Record<Fate, number> {
  return {
    completed: tally.completed - tally.overlapped,
    overlapped: tally.overlapped,
    requestLost: Math.max(0, tally.started - tally.served - tally.declined),
    replyLost: Math.max(0, tally.served - tally.completed - tally.late),
    late: tally.late,
    refused: tally.declined,
  };
}

export function pooledPairs({ samples }: Tally): PairCounts {
  return Object.values(samples).reduce((total, { pairs }) => addInto(total, pairs), zeros(16));
}
