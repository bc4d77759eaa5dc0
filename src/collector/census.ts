import { sum, zeros } from "../base/totals.js";
import { AGES } from "../model/paper/stamped-runs.js";
import type { Message } from "../workloads/caches/cache/item-batch.js";
import type { Population } from "../workloads/caches/nodes/population.js";
import type { Experiment } from "../workloads/caches/open.js";
import type { ItemCensus } from "./item-counts.js";
import { ReachCounter } from "./reach-counter.js";
import { NO_TRACER } from "./tracers.js";

/** The state of the running nodes between two rounds. The censuses of several workers add up. */
export interface Census {
  up: number;
  /** By tracer. */
  replication: number[];
  coverage: number[];
  /** Links to crashed nodes, where the items are the nodes. */
  deadLinks: number;
  /** Of timestamped items that were stamped since round 0. */
  copiesByAge: number[];
}

/** A worker's own census, with the counts by item that are too many to keep for every round. */
export interface WorkerCensus extends Census {
  readonly items: ItemCensus;
}

/** A node as the map shows it: never had the tracer, has held it, holds it, crashed. */
export const MAP_STATES = { never: "0", held: "1", holds: "2", crashed: "3" } as const;

/** Counts copies, and remembers which nodes have ever held each tracer, however briefly. */
export class CensusTaker {
  private readonly hasHeld: Uint8Array[] = [];
  private readonly coverage: number[] = [];
  /** By node: how many tracers it has held. */
  private readonly covered: Uint16Array;
  private readonly reach: ReachCounter;

  constructor(
    private readonly experiment: Experiment,
    private readonly population: Population,
    private readonly down: Uint8Array,
  ) {
    this.reach = new ReachCounter(experiment.scenario, population, down);
    this.covered = new Uint16Array(population.caches.length);
  }

  /** After an update: the tracers that `node` received and kept are now covered there. */
  cover(node: number, received: Message): void {
    const { tracers, range } = this.population;
    if (this.covered[node - range.first] === tracers.items.length) return;
    const { numbers } = tracers;
    // News has its tracers after the ordinary items.
    const lowest = this.experiment.scenario.items ?? 0;
    for (let index = 0; (index = received.firstAtLeast(lowest, index)) < received.length; index++) {
      const item = received.items[index];
      if (numbers[item] !== NO_TRACER) this.coverItem(node, item);
    }
  }

  coverItem(node: number, item: number): void {
    const { population } = this;
    const tracer = population.tracers.numbers[item];
    const hasHeld = (this.hasHeld[tracer] ??= new Uint8Array(population.caches.length));
    if (hasHeld[node - population.range.first] === 1 || !population.cacheOf(node).has(item)) return;
    hasHeld[node - population.range.first] = 1;
    this.covered[node - population.range.first]++;
    this.coverage[tracer] = (this.coverage[tracer] ?? 0) + 1;
  }

  /** At the start of `round`. */
  take(round: number): WorkerCensus {
    const { range, tracers } = this.population;
    const { down } = this;
    const copiesByAge = this.experiment.protocol.stamps === "round" ? this.copiesByAge(round) : [];
    const up = range.end - range.first - sum(down.subarray(range.first, range.end));
    const linksToNodes = this.experiment.protocol.items === "nodes";
    const { copies, reached, reachByNode } = this.reach.count(round);
    return {
      up,
      replication: tracers.items.map((item) => copies[item]),
      coverage: tracers.items.map((_, tracer) => this.coverage[tracer] ?? 0),
      deadLinks: linksToNodes ? down.reduce((total, isDown, node) => total + isDown * copies[node], 0) : 0,
      copiesByAge,
      items: { copies: this.ofOrdinaryItems(copies), reached: this.ofOrdinaryItems(reached), reachByNode },
    };
  }

  /** One of `MAP_STATES` for each hosted node. */
  map(tracer: number): string {
    const { caches, range, tracers } = this.population;
    const stateAt = (index: number): string => {
      if (this.down[range.first + index] === 1) return MAP_STATES.crashed;
      if (this.hasHeld[tracer]?.[index] !== 1) return MAP_STATES.never;
      return caches[index].has(tracers.items[tracer]) ? MAP_STATES.holds : MAP_STATES.held;
    };
    return caches.map((_, index) => stateAt(index)).join("");
  }

  /** Leaves out the tracers: news has them after the ordinary items, and nodes among them. */
  ofOrdinaryItems(counts: Int32Array): Int32Array {
    const { items } = this.experiment.scenario;
    const { tracers } = this.population;
    return items === undefined ? counts.filter((_, item) => !tracers.includes(item)) : counts.slice(0, items);
  }

  private copiesByAge(round: number): number[] {
    const { caches, range } = this.population;
    const copies = zeros(AGES);
    caches.forEach((cache, index) => {
      for (let slot = 0; slot < cache.size && this.down[range.first + index] === 0; slot++) {
        const stamp = cache.stampAt(slot);
        if (stamp >= 0) copies[Math.min(AGES - 1, Math.max(0, round - 1 - stamp))]++;
      }
    });
    return copies;
  }
}
