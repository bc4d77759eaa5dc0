import { zeros } from "../base/totals.js";
import type { Conditions } from "../faults/conditions.js";
import type { NodeRange } from "../topology/topology.js";
import { cacheScan, type CacheScan, type HeldItems, type ItemBounds } from "./cache-scan.js";
import type { Coverage } from "./coverage.js";
import { AGES, REACH_MEMORY, SplitTotals, type ItemCensus, type ItemCounts } from "./item-counts.js";
import type { AgeSums, StreamCounts, TracerStream } from "./stream.js";
import type { Tally, Violation } from "./tally.js";
import { NO_TRACER, type ItemScenario, type Tracers } from "./tracers.js";

/** Pairs of a node and an item that a run remembers, at a byte each. */
const MOST_PAIRS = 2 ** 24;
const FEWEST_FOLLOWED = 16;
/** A byte counts rounds up to 255, so this often all that is old is set to just too old. */
const REFRESH_ROUNDS = 240;

/** The nodes of one worker, as the collector sees them in any workload whose nodes hold items. */
export interface Holders {
  readonly range: NodeRange;
  readonly caches: readonly HeldItems[];
  readonly tracers: Tracers;
  readonly bounds: ItemBounds;
}

/** Counts the items that are new at each of a worker's nodes, from one census to the next. */
class ReachCounter {
  /** The items with a lower id are followed. It depends on the run alone, so all workers follow the same. */
  private readonly followed: number;
  /** By node and item: the latest census that found it there, counted so that 0 is too long ago. */
  private readonly lastHeld: Uint8Array;
  private readonly byNode: SplitTotals;

  constructor(
    { nodes, items }: ItemScenario,
    private readonly holders: Holders,
    private readonly down: Uint8Array,
  ) {
    const affordable = Math.max(FEWEST_FOLLOWED, Math.floor(MOST_PAIRS / nodes));
    this.followed = Math.min(items ?? nodes, affordable);
    this.lastHeld = new Uint8Array(holders.caches.length * this.followed);
    this.byNode = new SplitTotals(holders.caches.length);
  }

  /** Counts the round before `round`, as that begins. The same pass counts the copies of every item. */
  count(round: number): ItemCensus {
    const { bounds } = this.holders;
    const scan = cacheScan(bounds);
    for (const counts of [scan.copies, scan.reached]) counts.fill(0, 0, bounds.itemIds);
    if (round > 0 && round % REFRESH_ROUNDS === 0) this.refresh(round + REACH_MEMORY + 1);
    this.scanRunning(scan, round);
    const copies = scan.copies.slice(0, bounds.itemIds);
    const reached = scan.reached.slice(0, this.followed);
    return { copies, reached, reachByNode: this.byNode.sums() };
  }

  /** Keeps an item that `node` was given, and did not get by gossip, from counting as new there. */
  given(node: number, item: number, round: number): void {
    const row = (node - this.holders.range.first) * this.followed;
    if (item < this.followed) this.lastHeld[row + item] = round + REACH_MEMORY + 1;
  }

  private refresh(now: number): void {
    const { lastHeld } = this;
    for (let place = 0; place < lastHeld.length; place++)
      if (((now - lastHeld[place]) & 0xff) > REACH_MEMORY) lastHeld[place] = now - REACH_MEMORY - 1;
  }

  private scanRunning(scan: CacheScan, round: number): void {
    const { followed, lastHeld, down } = this;
    const { caches, range } = this.holders;
    const now = round + REACH_MEMORY + 1;
    const totals = round > 0 ? this.byNode.partFor(round - 1) : null;
    for (let index = 0; index < caches.length; index++) {
      if (down[range.first + index] === 1) continue;
      const arrivals = scan.add(caches[index], lastHeld, index * followed, followed, now);
      if (totals !== null) totals[index] += arrivals;
    }
  }
}

/** The state of the running nodes between two rounds. The censuses of several workers add up. */
export interface Census {
  up: number;
  /** The copies of each tracer, and the nodes that have ever held it. */
  replication: number[];
  coverage: number[];
  /** Links to crashed nodes, where the items are the nodes. */
  deadLinks: number;
  /** The copies of each age, among timestamped items that were stamped since round 0. */
  copiesByAge: number[];
}

/** A worker's own census, with the counts by item that are too many to keep for every round. */
export interface WorkerCensus extends Census {
  readonly items: ItemCensus;
  readonly stream?: StreamCounts;
}

/** One round of one trial whose nodes hold items. */
export interface ItemRound {
  readonly tally: Tally;
  /** The census at the round's end. */
  readonly census: Census;
  /** Null before round 0, and in a stored trial that has no such counts. */
  readonly items: ItemCounts | null;
  /** The stream's tracers that this round took to their lifetime. */
  readonly stream?: AgeSums;
  /** Some worker heard too late which exchanges to sample, so the round has no samples. */
  readonly isUnsampled?: true;
  /** Only the first that each worker saw is kept. */
  readonly violation?: Violation;
  /** In a single live trial: the copies of each ordinary item at the round's end. */
  readonly copies?: Int32Array;
}

/** Counts the copies of every item, and the nodes that have ever held each tracer. */
export class CensusTaker {
  private readonly reach: ReachCounter;
  /** By ordinary item: the copies that the stream has added since the latest census. */
  private swapped: Int32Array | undefined;

  /** `hasTimestamps` says that each copy bears the round in which it was made. */
  constructor(
    private readonly scenario: ItemScenario,
    private readonly holders: Holders,
    private readonly conditions: Conditions,
    private readonly coverage: Coverage,
    private readonly stream: TracerStream | null,
    private readonly hasTimestamps = false,
  ) {
    this.reach = new ReachCounter(scenario, holders, conditions.down);
  }

  hasHeldAll(node: number): boolean {
    return this.stream === null && this.coverage.countAt(node) === this.holders.tracers.items.length;
  }

  /** The pairs of a running node and a tracer that has never reached it. `unborn` tracers could reach none. */
  unreached(unborn: number): number {
    const { range, tracers } = this.holders;
    let pairs = 0;
    for (let node = range.first; node < range.end; node++) {
      if (this.conditions.down[node] === 1) continue;
      // No node holds a link to itself.
      const own = this.scenario.items === undefined && tracers.includes(node) ? 1 : 0;
      pairs += Math.max(0, tracers.items.length - unborn - own - this.coverage.countAt(node));
    }
    return pairs;
  }

  /** Notes that `node` has held `item`, if that is a tracer and the node holds it now. */
  coverItem(node: number, item: number): void {
    const { caches, range, tracers } = this.holders;
    const tracer = tracers.numbers[item];
    if (item >= (this.stream?.firstItem ?? Infinity))
      this.stream?.cover(node, item, caches[node - range.first]);
    if (tracer === NO_TRACER) return;
    if (this.coverage.has(node, tracer) || !caches[node - range.first].has(item)) return;
    this.coverage.add(node, tracer);
  }

  /** The stream has added or taken a copy of an ordinary item. That is no gossip, so no turnover and no reach. */
  swap(node: number, item: number, change: 1 | -1): void {
    if (this.conditions.down[node] === 1) return;
    (this.swapped ??= new Int32Array(this.holders.tracers.lowestItem))[item] += change;
    if (change > 0) this.reach.given(node, item, this.conditions.round);
  }

  /** Takes the census with which `round` begins. */
  take(round: number): WorkerCensus {
    const { range, tracers } = this.holders;
    const { down } = this.conditions;
    const linksToNodes = this.scenario.items === undefined;
    const { copies, reached, reachByNode } = this.reach.count(round);
    const { swapped } = this;
    this.swapped = undefined;
    return {
      up: this.conditions.upAmong(range),
      replication: tracers.items.map((item) => copies[item]),
      coverage: this.coverage.totals(tracers.items.length),
      deadLinks: linksToNodes ? down.reduce((total, isDown, node) => total + isDown * copies[node], 0) : 0,
      copiesByAge: this.hasTimestamps ? this.copiesByAge(round) : [],
      items: {
        copies: this.ofOrdinaryItems(copies),
        reached: this.ofOrdinaryItems(reached),
        reachByNode,
        swapped,
      },
      stream: this.stream?.counts(round, copies),
    };
  }

  map(tracer: number): string {
    const { caches, range, tracers } = this.holders;
    return this.coverage.map(tracer, (node) => caches[node - range.first].has(tracers.items[tracer]));
  }

  /** Leaves out the tracers: news has them after the ordinary items, and nodes among them. */
  ofOrdinaryItems(counts: Int32Array): Int32Array {
    const { items } = this.scenario;
    const { tracers } = this.holders;
    return items === undefined ? counts.filter((_, item) => !tracers.includes(item)) : counts.slice(0, items);
  }

  private copiesByAge(round: number): number[] {
    const { caches, range } = this.holders;
    const copies = zeros(AGES);
    caches.forEach((cache, index) => {
      for (let slot = 0; slot < cache.size && this.conditions.down[range.first + index] === 0; slot++) {
        const stamp = cache.stampAt(slot);
        if (stamp >= 0) copies[Math.min(AGES - 1, Math.max(0, round - 1 - stamp))]++;
      }
    });
    return copies;
  }
}
