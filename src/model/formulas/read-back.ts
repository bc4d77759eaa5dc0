import { ratio } from "../../base/totals.js";
import type { Transitions } from "../../collector/tally.js";

export interface SelectAndDrop {
  readonly pSelect: number | null;
  readonly pDrop: number | null;
}

/** The chance of going from one state to any of several; null if the first never occurred. */
type Chance = (from: number, ...targets: number[]) => number | null;

/** Where only what was sent is evicted: the contacted node's item reaches the initiator, and may leave its holder. */
function swapping(chance: Chance): SelectAndDrop {
  const pSelect = chance(0b01, 0b10, 0b11);
  return { pSelect, pDrop: ratio(chance(0b01, 0b10) ?? 0, pSelect ?? 0) };
}

/** Where any item may be evicted, a passed item has survived the receiver's eviction too. */
function evictingAny(pDrop: number | null, passed: number | null): SelectAndDrop {
  return { pSelect: passed === null || pDrop === null ? null : ratio(passed, 1 - pDrop), pDrop };
}

/** Solves a protocol's table of completed exchanges for P_select and P_drop. Null where it is not made of them. */
export function readBack(
  {
    evicts,
    onlySender,
  }: { readonly evicts?: "sent" | "any"; readonly onlySender?: "initiator" | "contacted" },
  complete: Transitions,
): SelectAndDrop {
  const chance: Chance = (from, ...targets) =>
    complete[from][0] === null ? null : targets.reduce((total, to) => total + (complete[from][to] ?? 0), 0);
  if (evicts === undefined) return { pSelect: null, pDrop: null };
  if (evicts === "sent") return swapping(chance);
  if (onlySender === "initiator") return evictingAny(chance(0b01, 0b00), chance(0b10, 0b11));
  if (onlySender === "contacted") return evictingAny(chance(0b10, 0b00), chance(0b01, 0b11));
  return evictingAny(chance(0b01, 0b00, 0b10), chance(0b01, 0b10, 0b11));
}
