import * as z from "zod";
import { keysOf, recordOf } from "../base/records.js";
import { sum, sumCounts } from "../base/totals.js";

/** Long enough that one block's chance events say little about the next one's. */
const BLOCK_ROUNDS = 8;

/** Sums over some members, of their totals a and b in alternate blocks of rounds. Those of several workers add up. */
export type SplitSums = Record<"members" | "a" | "b" | "aa" | "bb" | "ab", number>;

/** How far members differ for good: the variance of their rates over the squared mean, and that figure's own variance. */
export interface Unevenness {
  readonly value: number;
  readonly variance: number;
}

/** A total for each item or node, kept in two parts. What the parts have in common is not chance. */
export class SplitTotals {
  private readonly parts: readonly [Float64Array, Float64Array];

  constructor(members: number) {
    this.parts = [new Float64Array(members), new Float64Array(members)];
  }

  /** The totals that the counts of `round` are added to. */
  partFor(round: number): Float64Array {
    return this.parts[Math.floor(round / BLOCK_ROUNDS) % 2];
  }

  sums(): SplitSums {
    const [first, second] = this.parts;
    let [a, b, aa, bb, ab] = [0, 0, 0, 0, 0];
    for (let member = 0; member < first.length; member++) {
      a += first[member];
      b += second[member];
      aa += first[member] * first[member];
      bb += second[member] * second[member];
      ab += first[member] * second[member];
    }
    return { members: first.length, a, b, aa, bb, ab };
  }
}

/** Null until both parts have a count. */
export function unevennessOf({ members, a, b, aa, bb, ab }: SplitSums): Unevenness | null {
  if (a === 0 || b === 0) return null;
  const value = (members * ab) / (a * b) - 1;
  const [ofA, ofB] = [(members * aa) / a ** 2 - 1, (members * bb) / b ** 2 - 1];
  return { value, variance: (ofA * ofB + value ** 2) / members };
}

/** An item reaches a node that holds it after a round, and held it after none of this many rounds before. */
export const REACH_MEMORY = 4;

/** Ages are told apart up to here; the last count takes all older copies. */
export const AGES = 100;

/** The ordinary items between two rounds, as the nodes or the model's layers hold them. */
export interface ItemCensus {
  /** The copies of each item. */
  readonly copies: Int32Array;
  /** The nodes that each item has reached in the round that ended. A large run follows only the first items. */
  readonly reached: Int32Array;
  /** Sums over the items that have reached each node so far. */
  readonly reachByNode: SplitSums;
  /** What the stream's births and retirements have added to each item's copies in that round. */
  readonly swapped?: Int32Array;
}

/** One round of a trial or of the model, as means over the items. Those of several trials add up. */
export interface ItemCounts {
  /** The share that has a copy at the round's end. */
  readonly alive: number;
  /** The SD of their copies, then. */
  readonly sd: number;
  /** The squared change of the copies. */
  readonly turnover: number;
  /** The part of that which is the change of their mean, as when nodes crash or restart. */
  readonly shift: number;
  readonly reach: number;
  /** The unevenness of the reach in all rounds so far. */
  readonly unevenness: Readonly<Record<"items" | "nodes", Unevenness | null>>;
}

/** `sums` are over `trials` independent trials. */
export function meanItemCounts(sums: ItemCounts, trials: number): ItemCounts {
  const mean = (part: Unevenness | null): Unevenness | null =>
    part && { value: part.value / trials, variance: part.variance / trials ** 2 };
  return {
    ...recordOf(["alive", "sd", "turnover", "shift", "reach"], (name) => sums[name] / trials),
    unevenness: { items: mean(sums.unevenness.items), nodes: mean(sums.unevenness.nodes) },
  };
}

function totalOf(parts: readonly Int32Array[]): Int32Array {
  return parts.reduce((all, part) => all.map((count, item) => count + part[item]));
}

/** The census of all nodes, from those of the workers and their `corrections` to the copies. */
export function joinedCensus(parts: readonly ItemCensus[], corrections: readonly Int32Array[]): ItemCensus {
  const copies = totalOf([...parts.map((part) => part.copies), ...corrections]);
  const swapped = parts.flatMap((part) => part.swapped ?? []);
  return {
    // An exchange may have evicted a copy that a later one brought, if the two overlapped.
    copies: corrections.length === 0 ? copies : copies.map((count) => Math.max(0, count)),
    reached: totalOf(parts.map(({ reached }) => reached)),
    reachByNode: sumCounts(parts.map(({ reachByNode }) => reachByNode)),
    swapped: swapped.length === 0 ? undefined : totalOf(swapped),
  };
}

/** Turns a census after each round into that round's counts. Both sides use it, so they are measured alike. */
export class ItemCounter {
  private copies: Int32Array;
  private readonly reachByItem: SplitTotals;
  private round = 0;

  /** `start` is the census before round 0. */
  constructor(start: ItemCensus) {
    this.copies = start.copies;
    this.reachByItem = new SplitTotals(start.reached.length);
  }

  next({ copies, reached, reachByNode, swapped }: ItemCensus): ItemCounts {
    const before = swapped === undefined ? this.copies : totalOf([this.copies, swapped]);
    const items = copies.length;
    const mean = sum(copies) / items;
    let [alive, deviations, changes] = [0, 0, 0];
    for (let item = 0; item < items; item++) {
      alive += Number(copies[item] > 0);
      deviations += (copies[item] - mean) ** 2;
      changes += (copies[item] - before[item]) ** 2;
    }
    const shift = (mean - sum(before) / items) ** 2;
    this.copies = copies;
    const totals = this.reachByItem.partFor(this.round++);
    for (let item = 0; item < reached.length; item++) totals[item] += reached[item];
    return {
      alive: alive / items,
      sd: Math.sqrt(deviations / items),
      turnover: changes / items,
      shift,
      reach: sum(reached) / reached.length,
      unevenness: { items: unevennessOf(this.reachByItem.sums()), nodes: unevennessOf(reachByNode) },
    };
  }
}

const series = z.array(z.number());

/** Entry r is for round r, or for its end. */
export const itemSeriesSchema = z.object({
  alive: series.describe("The ordinary items that have a copy."),
  sd: series.describe("Of their copies."),
  turnover: series.describe("The mean squared change of an item's copies."),
  reach: series.describe("The nodes that an item newly reaches, as a mean."),
});
export type ItemSeries = z.output<typeof itemSeriesSchema>;

export const newItemSeries = (): ItemSeries => ({ alive: [], sd: [], turnover: [], reach: [] });

/** `counts` are the sum over `trials` trials of `items` ordinary items each. */
export function extendSeries(all: ItemSeries, counts: ItemCounts, items: number, trials = 1): void {
  for (const name of keysOf(all)) all[name].push(((name === "alive" ? items : 1) * counts[name]) / trials);
}
