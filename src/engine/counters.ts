// The running totals that every workload keeps: of exchanges, and of datagrams.
import * as z from "zod";
import { keysOf, recordOf } from "../base/records.js";
import { newLedger, type Ledger } from "../network/ledger.js";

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
  pausedTicks: z.int().default(0).describe("Turns that passed while their node was paused."),
  late: z.int().describe("Replies that came after their timeout."),
  repeated: z.int().describe("Second copies of a message."),
  noPeer: z.int().describe("Turns on which a node had nobody to contact."),
});

export type ExchangeCounts = z.output<typeof exchangeCountsSchema>;

export function newExchangeCounts(): ExchangeCounts {
  return recordOf(keysOf(exchangeCountsSchema.shape), () => 0);
}

export interface Counters {
  /** A message protocol has only ticks: those taken count as `started`. */
  readonly exchanges: ExchangeCounts;
  readonly ledger: Ledger;
}

export const newCounters = (): Counters => ({ exchanges: newExchangeCounts(), ledger: newLedger() });
