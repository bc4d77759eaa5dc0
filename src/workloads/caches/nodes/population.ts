import { RandomStream, trialKey, type StreamKey } from "../../../base/random.js";
import type { ItemBounds } from "../../../collector/cache-scan.js";
import type { Holders } from "../../../collector/census.js";
import { FirstItems } from "../../../collector/first-items.js";
import { tracerOrigins, Tracers } from "../../../collector/tracers.js";
import type { NodeRange } from "../../../topology/topology.js";
import { Cache, CacheStore } from "../cache/cache.js";
import type { CacheExperiment } from "../experiment.js";

/** The caches of the nodes that one worker hosts. What a cache starts with depends on its node, not on the range. */
export class Population implements Holders {
  readonly bounds: ItemBounds;
  readonly store: CacheStore;
  readonly caches: readonly Cache[];
  readonly tracers: Tracers;
  private readonly random = new RandomStream();
  private readonly fillKey: StreamKey;
  private readonly victimKey: StreamKey;

  constructor(
    private readonly experiment: CacheExperiment,
    trial: number,
    readonly range: NodeRange,
  ) {
    const { items, warmupRounds } = experiment.scenario;
    this.store = new CacheStore(range.end - range.first, experiment.cacheShape);
    this.caches = Array.from({ length: range.end - range.first }, (_, index) => new Cache(this.store, index));
    this.bounds = experiment.cacheShape;
    const linked = items === undefined ? tracerOrigins(experiment, trial) : [];
    this.tracers = new Tracers(experiment.scenario, this.bounds.itemIds, linked);
    this.fillKey = trialKey(experiment.scenario, trial, "caches");
    this.victimKey = trialKey(experiment.scenario, trial, "victims");
    const news = items === undefined ? null : new FirstItems(experiment.scenario, items, trial);
    for (let node = range.first; node < range.end; node++)
      if (news === null) this.fillWithLinks(node, -warmupRounds);
      else this.cacheOf(node).size = news.fill(node, this.cacheOf(node).slots).length;
  }

  hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  cacheOf(node: number): Cache {
    return this.caches[node - this.range.first];
  }

  /** Gives the topology's links to a node that has none, as a bootstrap server would. News is not given back. */
  refill(node: number, round: number): void {
    if (this.experiment.protocol.items === "nodes" && this.cacheOf(node).size === 0)
      this.fillWithLinks(node, round);
  }

  /** The copies of each item in the caches of those nodes that `counts`. */
  copies(counts: (node: number) => boolean = () => true): Int32Array {
    const copies = new Int32Array(this.experiment.cacheShape.itemIds);
    this.caches.forEach((cache, index) => {
      if (!counts(this.range.first + index)) return;
      for (let slot = 0; slot < cache.size; slot++) copies[cache.itemAt(slot)]++;
    });
    return copies;
  }

  /**
   * Puts `item` over a random one, sparing tracers and last copies where it can. It keeps `copies` up to date.
   * Code that keeps its own caches cannot know which copies are the last, so its reference spares none.
   */
  plant(node: number, item: number, copies: Int32Array): void {
    const cache = this.cacheOf(node);
    if (cache.size < cache.capacity) return cache.add(item);
    const slots = this.random.seek(this.victimKey, node, item).permutation(cache.size);
    if (this.experiment.protocol.hidesExchanges) return cache.put(slots[0], item);
    const ordinary = slots.filter((slot) => cache.itemAt(slot) < this.tracers.lowestItem);
    const victim = ordinary.find((slot) => copies[cache.itemAt(slot)] > 1) ?? ordinary.at(0) ?? slots[0];
    copies[cache.itemAt(victim)]--;
    cache.put(victim, item);
  }

  private fillWithLinks(node: number, round: number): void {
    const { topology, protocol, scenario } = this.experiment;
    const cache = this.cacheOf(node);
    // Older than any stamp that a node has made: only a node itself can say that it was alive in a round.
    const stamp = protocol.stamps === "round" ? -scenario.warmupRounds - 1 : 0;
    const random = this.random.seek(this.fillKey, node, round);
    const tried = this.store.takeMarks(1);
    for (let untried = topology.degree(node); untried > 0 && cache.size < cache.capacity;) {
      const link = topology.randomNeighbour(node, random);
      if (this.store.marks[link] === tried) continue;
      this.store.marks[link] = tried;
      untried--;
      if (round > 0 || !this.tracers.includes(link)) cache.add(link, stamp);
    }
  }
}
