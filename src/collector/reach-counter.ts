import type { Scenario } from "../scenario/schema.js";
import type { Population } from "../workloads/caches/nodes/population.js";
import { cacheScan, type CacheScan } from "./cache-scan.js";
import { REACH_MEMORY, type ItemCensus } from "./item-counts.js";
import { SplitTotals } from "./unevenness.js";

/** Pairs of a node and an item that a run remembers, at a byte each. */
const MOST_PAIRS = 2 ** 24;
const FEWEST_FOLLOWED = 16;
/** A byte counts rounds up to 255, so this often all that is old is set to just too old. */
const REFRESH_ROUNDS = 240;

/** Counts the items that are new at each of a worker's nodes, from one census to the next. */
export class ReachCounter {
  /** The items with a lower id are followed. It depends on the run alone, so all workers follow the same. */
  private readonly followed: number;
  /** By node and item: the latest census that found it there, counted so that 0 is too long ago. */
  private readonly lastHeld: Uint8Array;
  private readonly byNode: SplitTotals;

  constructor(
    { nodes, items }: Scenario,
    private readonly population: Population,
    private readonly down: Uint8Array,
  ) {
    const affordable = Math.max(FEWEST_FOLLOWED, Math.floor(MOST_PAIRS / nodes));
    this.followed = Math.min(items ?? nodes, affordable);
    this.lastHeld = new Uint8Array(population.caches.length * this.followed);
    this.byNode = new SplitTotals(population.caches.length);
  }

  /** At the start of `round`, for the round before it. The same pass counts the copies of every item. */
  count(round: number): ItemCensus {
    const { shape } = this.population.store;
    const scan = cacheScan(shape);
    for (const counts of [scan.copies, scan.reached]) counts.fill(0, 0, shape.itemIds);
    if (round > 0 && round % REFRESH_ROUNDS === 0) this.refresh(round + REACH_MEMORY + 1);
    this.scanRunning(scan, round);
    const [copies, reached] = [scan.copies.slice(0, shape.itemIds), scan.reached.slice(0, this.followed)];
    return { copies, reached, reachByNode: this.byNode.sums() };
  }

  private refresh(now: number): void {
    const { lastHeld } = this;
    for (let place = 0; place < lastHeld.length; place++)
      if (((now - lastHeld[place]) & 0xff) > REACH_MEMORY) lastHeld[place] = now - REACH_MEMORY - 1;
  }

  private scanRunning(scan: CacheScan, round: number): void {
    const { followed, lastHeld, down } = this;
    const { caches, range } = this.population;
    const totals = round > 0 ? this.byNode.partFor(round - 1) : null;
    for (let index = 0; index < caches.length; index++) {
      if (down[range.first + index] === 1) continue;
      const arrivals = scan.add(
        caches[index],
        lastHeld,
        index * followed,
        followed,
        round + REACH_MEMORY + 1,
      );
      if (totals !== null) totals[index] += arrivals;
    }
  }
}
