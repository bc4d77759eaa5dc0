import { RandomStream } from "../base/random.js";
import { streamKey } from "../base/random-key.js";
import type { CommonScenario } from "../scenario/experiment.js";
import type { Experiment } from "../workloads/caches/open.js";

export const NO_TRACER = -1;

/** The node at which each of the scenario's own tracers begins. */
export function tracerOrigins({ nodes, seed, tracers }: CommonScenario, trial: number): number[] {
  const order = new RandomStream(streamKey(seed, trial, "tracers")).permutation(nodes);
  return Array.from({ length: tracers }, (_, tracer) => order[tracer % nodes]);
}

/** The items whose spread is followed, numbered from 0 in the order of their birth. */
export class Tracers {
  /** By tracer. */
  readonly items: number[] = [];
  /** By item: its number as a tracer, or `NO_TRACER`. */
  readonly numbers: Int16Array;
  /** Where each of the scenario's own tracers begins: the node that first holds it, or that it links to. */
  readonly origins: readonly number[];
  private readonly firstNewItem: number | undefined;

  constructor({ scenario, cacheShape }: Experiment, trial: number) {
    const { items } = scenario;
    this.origins = tracerOrigins(scenario, trial);
    this.numbers = new Int16Array(cacheShape.itemIds).fill(NO_TRACER);
    this.firstNewItem = items;
    if (items === undefined) for (const node of this.origins) this.follow(node);
  }

  /** Makes a news item that no node has seen, and returns its number as a tracer. */
  create(): number {
    return this.follow((this.firstNewItem ?? 0) + this.items.length);
  }

  includes(item: number): boolean {
    return this.numbers[item] !== NO_TRACER;
  }

  private follow(item: number): number {
    this.numbers[item] = this.items.length;
    return this.items.push(item) - 1;
  }
}
