import type { Passage } from "../faults/fault.js";
import { sum } from "../statistics/totals.js";
import type { Rejection } from "./wire.js";

export const DROP_CAUSES = [
  "loss",
  "burstLoss",
  "corrupt",
  "link",
  "partition",
  "crashed",
  "overflow",
  "sendError",
  "shutdown",
] as const;
export type DropCause = (typeof DROP_CAUSES)[number];

/** One worker's count of datagrams. Only the sum over all workers balances. */
export interface Ledger {
  /** Before any fault. */
  sent: number;
  duplicated: number;
  delivered: number;
  dropped: Record<DropCause, number>;
  delayed: number;
  reordered: number;
  /** Delayed, and not yet released. */
  held: number;
  /** Arrivals that no node of this run sent. They are outside the balance. */
  ignored: Record<Rejection, number>;
}

/** sent + duplicated = delivered + dropped + inFlight + unexplained. */
export interface Datagrams extends Omit<Ledger, "held"> {
  /** Zero once a run has drained. */
  readonly inFlight: number;
  readonly unexplained: number;
}

export function newLedger(): Ledger {
  const dropped = Object.fromEntries(DROP_CAUSES.map((cause) => [cause, 0])) as Ledger["dropped"];
  const ignored = { malformed: 0, foreign: 0, oversized: 0 };
  return { sent: 0, duplicated: 0, delivered: 0, dropped, delayed: 0, reordered: 0, held: 0, ignored };
}

/** Books a datagram that a node has sent, with what the faults decided. */
export function bookDeparture(ledger: Ledger, passage: Readonly<Passage>): void {
  ledger.sent++;
  if (passage.dropped !== null) {
    ledger.dropped[passage.dropped]++;
    return;
  }
  if (passage.duplicated) ledger.duplicated++;
  if (passage.reordered) ledger.reordered++;
  if (passage.delayMs > 0) ledger.delayed++;
}

export function totalDropped({ dropped }: Pick<Ledger, "dropped">): number {
  return sum(Object.values(dropped));
}

/** Datagrams that were handed to the kernel and have not come out of it. */
export function outstanding(ledger: Ledger): number {
  return ledger.sent + ledger.duplicated - ledger.delivered - totalDropped(ledger) - ledger.held;
}

/** By default all that is outstanding is `unexplained`, which is right once the network has drained. */
export function balance(ledger: Ledger, unexplained = outstanding(ledger)): Datagrams {
  const { held, ...counts } = ledger;
  return { ...counts, inFlight: held + outstanding(ledger) - unexplained, unexplained };
}
