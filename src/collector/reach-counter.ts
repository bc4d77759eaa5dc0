import type { Population } from "../node/population.js";
import type { Scenario } from "../scenario/schema.js";
import { REACH_MEMORY, type ItemCensus } from "../statistics/item-counts.js";
import { SplitTotals } from "../statistics/unevenness.js";

/** Pairs of a node and an item that a run remembers, at two bytes each. */
const MOST_PAIRS = 2 ** 24;
const FEWEST_FOLLOWED = 16;
const ROUND_MASK = 0xffff;

/** Counts the items that are new at each of a worker's nodes, from one census to the next. */
export class ReachCounter {
  /** The items with a lower id are followed. It depends on the run alone, so all workers follow the same. */
  private readonly followed: number;
  /** By node and item: the latest census that found it there, counted so that 0 is too long ago. */
  private readonly lastHeld: Uint16Array;
  private readonly byNode: SplitTotals;

  constructor(
    { nodes, items }: Scenario,
    private readonly population: Population,
    private readonly down: Uint8Array,
  ) {
    const affordable = Math.max(FEWEST_FOLLOWED, Math.floor(MOST_PAIRS / nodes));
    this.followed = Math.min(items ?? nodes, affordable);
    this.lastHeld = new Uint16Array(population.caches.length * this.followed);
    this.byNode = new SplitTotals(population.caches.length);
  }

  /** At the start of `round`, for the round before it. */
  count(round: number): Omit<ItemCensus, "copies"> {
    const { followed, lastHeld, down } = this;
    const { caches, range, store } = this.population;
    const { items } = store;
    const reached = new Int32Array(followed);
    const totals = round > 0 ? this.byNode.partFor(round - 1) : null;
    const now = round + REACH_MEMORY + 1;
    for (let index = 0; index < caches.length; index++) {
      if (down[range.first + index] === 1) continue;
      const row = index * followed;
      let arrivals = 0;
      for (let slot = caches[index].start, end = slot + caches[index].size; slot < end; slot++) {
        const item = items[slot];
        if (item >= followed) continue;
        // By the sign bit, since a branch here would be a coin toss for the processor.
        const isNew = (REACH_MEMORY - ((now - lastHeld[row + item]) & ROUND_MASK)) >>> 31;
        lastHeld[row + item] = now;
        reached[item] += isNew;
        arrivals += isNew;
      }
      if (totals !== null) totals[index] += arrivals;
    }
    return { reached, reachByNode: this.byNode.sums() };
  }
}
