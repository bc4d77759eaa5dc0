import { transitionsOf, type PairCounts } from "../collector/pair-counts.js";

/** `table[from][to]`, with the states 00, 01, 10, 11 and the initiator's bit first. */
export type Table = readonly (readonly number[])[];

export const IDENTITY: Table = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
];

/** What one exchange does to a pair, by how much of it is delivered. If the request is lost, it does nothing. */
export interface DeliveryTables {
  /** Both messages arrive. */
  readonly complete: Table;
  /** The reply is lost, so only the contacted node updates. */
  readonly requestOnly: Table;
}

export interface Loss {
  /** q */
  readonly request: number;
  /** r */
  readonly reply: number;
}

export function mixture(parts: readonly (readonly [weight: number, table: Table])[]): Table {
  return IDENTITY.map((row, from) =>
    row.map((_, to) => parts.reduce((total, [weight, table]) => total + weight * table[from][to], 0)),
  );
}

/** The paper's three delivery cases; with q = r, its table for lossy channels. */
export function underLoss({ complete, requestOnly }: DeliveryTables, { request: q, reply: r }: Loss): Table {
  return mixture([
    [(1 - q) * (1 - r), complete],
    [(1 - q) * r, requestOnly],
    [q, IDENTITY],
  ]);
}

/** The copies that a rare item gains, on average, from being in one exchange on each side. */
export function gainOfRareItem(table: readonly (readonly (number | null)[])[]): number {
  const gain = (row: number): number => (table[row][0b11] ?? 0) - (table[row][0b00] ?? 0);
  return gain(0b01) + gain(0b10);
}

/** A state that never occurred gets its row from `otherwise`. */
export function countedTable(counts: PairCounts, otherwise: Table = IDENTITY): Table {
  return transitionsOf(counts).map((row, from) => row.map((cell, to) => cell ?? otherwise[from][to]));
}
