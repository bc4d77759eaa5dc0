import type { CensusTaker } from "../../../collector/census.js";
import type { TracerStream } from "../../../collector/stream.js";
import type { Population } from "./population.js";

/** Puts the stream's tracers into one worker's caches, and takes them out again. */
export class StreamSwaps {
  constructor(
    private readonly stream: TracerStream,
    private readonly population: Population,
    private readonly census: CensusTaker,
    private readonly sparesItems: boolean,
  ) {}

  /** `counted` are the ordinary items' copies as `round` begins. */
  enterRound(round: number, counted: Int32Array): void {
    const { population, stream } = this;
    const copies = counted.slice();
    const births = stream.enterRound(round);
    population.caches.forEach((cache, index) => {
      for (let slot = cache.size; (slot = cache.lastAtLeast(stream.firstItem, slot)) >= 0;)
        if (stream.isRetired(cache.itemAt(slot)))
          this.retire(population.range.first + index, slot, round, copies);
    });
    for (const { node, item } of births) if (population.hosts(node)) this.plant(node, item, round, copies);
  }

  /** Only an item that is alive may take the slot, or the stream would hide that items die. */
  private retire(node: number, slot: number, round: number, copies: Int32Array): void {
    const cache = this.population.cacheOf(node);
    const draw = this.stream.drawsFor(node, cache.itemAt(slot), round);
    const item = draw(copies.length, (each) => copies[each] > 0 && !cache.has(each));
    if (item === null) return cache.removeAt(slot);
    cache.put(slot, item);
    this.census.swap(node, item, 1);
  }

  /** The tracer takes an empty slot, or else that of an ordinary item, sparing last copies where it can. */
  private plant(node: number, tracer: number, round: number, copies: Int32Array): void {
    const cache = this.population.cacheOf(node);
    if (cache.size < cache.capacity) cache.add(tracer);
    else {
      const isOrdinary = (slot: number): boolean => cache.itemAt(slot) < copies.length;
      const draw = this.stream.drawsFor(node, tracer, round);
      const spared = this.sparesItems
        ? (draw(cache.size, (each) => isOrdinary(each) && copies[cache.itemAt(each)] > 1) ??
          draw(cache.size, isOrdinary))
        : null;
      const slot = spared ?? draw(cache.size, () => true) ?? 0;
      if (isOrdinary(slot)) {
        copies[cache.itemAt(slot)]--;
        this.census.swap(node, cache.itemAt(slot), -1);
      }
      cache.put(slot, tracer);
    }
    this.census.coverItem(node, tracer);
  }
}
