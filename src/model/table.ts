import { transitionsOf, type PairCounts } from "../collector/tally.js";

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

export interface ModelParameters {
  /** c */
  readonly cacheSize: number;
  /** s */
  readonly exchangeSize: number;
  /** The chance that the contacted node holds an item that the initiator holds; c/n when items are spread uniformly. */
  readonly pInx: number;
  /** P_inx, given that the two share another item. Only Cyclon's model tells the two apart. */
  readonly pInxIfShared?: number;
}

/** What happens to the link that a node publishes, in the exchanges that it takes part in. */
export interface PublisherRules {
  /** The chance that a node that holds the link contacts its publisher. */
  readonly contacted: number;
  /** The chance that it gives the link up, if the reply arrives and if it does not. */
  readonly givenUp: { readonly answered: number; readonly unanswered: number };
  /** The chance that a node that receives the publisher's request holds the link afterwards. */
  readonly accepted: number;
}

export interface PairTransitions extends DeliveryTables {
  /** The contacted node's; null for a table that was not built from them. */
  readonly pSelect: number | null;
  readonly pDrop: number | null;
  /** Only a protocol whose items are the nodes has these rules. */
  readonly publisher?: PublisherRules;
}

/** How alike the caches of partners are, as the rounds go by. */
export interface CorrelationFormula {
  gossip(loss: Loss): void;
  pInx(uniform: number): number;
  pInxIfShared(uniform: number): number;
}

/** The expected numbers of items and slots in one update. */
export interface UpdateSizes {
  /** f: the items that the node holds. */
  readonly held: number;
  /** c − f */
  readonly empty: number;
  /** The received items that it lacks. */
  readonly fresh: number;
  /** The items that it sent, still holds, and did not get back. */
  readonly spare: number;
}

/** What one update does to an item. */
export interface UpdateChances {
  /** The chance that it is stored, if it was received and is new. */
  readonly keep: number;
  /** The chance that it is evicted, if it is among `victims`. */
  readonly evict: number;
  /** `sent`: the items that were sent and not received. `any`: all that are held. */
  readonly victims: "sent" | "any";
}

/** What the stepwise model needs to know of a protocol. */
export interface StepRules {
  readonly sends: Readonly<Record<"request" | "reply", boolean>>;
  update(sizes: UpdateSizes): UpdateChances;
}

export const boundedShare = (part: number, whole: number): number =>
  part >= whole ? 1 : Math.max(0, part) / whole;

/** A protocol's transition probabilities, in closed form. */
export interface PairModel {
  readonly source: "formula" | "module";
  transitions(parameters: ModelParameters): PairTransitions;
  /** Its three steps. Without them, the stepwise model has only the table, which cannot express delay. */
  readonly steps?: StepRules;
  /** A protocol has this if its self-consistent P_inx does not come from one-bit layers. */
  correlation?(cacheSize: number, exchangeSize: number): CorrelationFormula;
}
