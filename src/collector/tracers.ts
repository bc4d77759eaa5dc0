import { RandomStream, streamKey } from "../base/random.js";
import { MAP_STATES } from "../engine/node-view.js";
import { Conditions } from "../faults/conditions.js";
import type { CommonScenario, Experiment } from "../scenario/scenario.js";
import type { NodeRange } from "../topology/topology.js";
import { Durations } from "./durations.js";
import type { GroupCounter } from "./groups.js";

export const NO_TRACER = -1;

export interface StreamSettings {
  readonly perRound: number;
  /** The age in rounds at which a tracer is retired. */
  readonly lifetime: number;
}

/** A scenario whose nodes hold items. Without `items`, each item is a link to the node of that number. */
export type ItemScenario = CommonScenario & {
  readonly items?: number;
  readonly tracerStream?: StreamSettings;
};

/** The node at which each of the scenario's own tracers begins. */
export function tracerOrigins({ nodes, seed, tracers }: CommonScenario, trial: number): number[] {
  const order = new RandomStream(streamKey(seed, trial, "tracers")).permutation(nodes);
  return Array.from({ length: tracers }, (_, tracer) => order[tracer % nodes]);
}

/** The items whose spread is followed, numbered from 0 in the order of their birth. */
export class Tracers {
  /** The item that each tracer is. */
  readonly items: number[] = [];
  /** By item: its number as a tracer, or `NO_TRACER`. */
  readonly numbers: Int16Array;
  /** Where each of the scenario's own tracers begins: the node that first holds it, or that it links to. */
  readonly origins: readonly number[];
  /** No tracer has a lower id, since news has its tracers after the ordinary items. */
  readonly lowestItem: number;

  constructor(scenario: ItemScenario, itemIds: number, trial: number) {
    const { items } = scenario;
    this.origins = tracerOrigins(scenario, trial);
    this.numbers = new Int16Array(itemIds).fill(NO_TRACER);
    this.lowestItem = items ?? 0;
    if (items === undefined) for (const node of this.origins) this.follow(node);
  }

  /** Makes a news item that no node has seen, and returns its number as a tracer. */
  create(): number {
    return this.follow(this.lowestItem + this.items.length);
  }

  includes(item: number): boolean {
    return this.numbers[item] !== NO_TRACER;
  }

  private follow(item: number): number {
    this.numbers[item] = this.items.length;
    return this.items.push(item) - 1;
  }
}

/** Gives the function that adds the time from a tracer's birth until now to `times`, unless it was born at that node. */
export function latencyTimer(
  { scenario, traffic, insertObstacle }: Experiment,
  { trial, births }: Conditions,
  nowMs: () => number,
  times: Durations,
  groups: GroupCounter | null,
): (node: number, tracer: number) => void {
  const origins = insertObstacle === null ? tracerOrigins(scenario, trial) : [];
  const sinceBirthMs = (node: number, tracer: number): number | null => {
    if (tracer < scenario.tracers) return node === origins[tracer] ? null : nowMs();
    // A worker that is ahead may pass on a tracer whose round has not yet begun here.
    const birth = births.at(tracer - scenario.tracers);
    if (birth === undefined) return 0;
    return node === birth.node ? null : nowMs() - birth.round * traffic.periodMs;
  };
  return (node, tracer) => {
    const ms = sinceBirthMs(node, tracer);
    if (ms !== null) times.add(ms);
    groups?.reached(node, ms);
  };
}

/** Remembers which of a range of nodes have ever had each tracer, however briefly. */
export class Coverage {
  /** By tracer: a bit for each node. */
  private readonly hasHad: (Uint8Array | undefined)[] = [];
  private readonly counts: number[] = [];

  constructor(
    private readonly range: NodeRange,
    private readonly down: Uint8Array,
    private readonly onFirst?: (node: number, tracer: number) => void,
  ) {}

  add(node: number, tracer: number): void {
    if (this.has(node, tracer)) return;
    const { first, end } = this.range;
    const hasHad = (this.hasHad[tracer] ??= new Uint8Array(Math.ceil((end - first) / 8)));
    hasHad[(node - first) >> 3] |= 1 << ((node - first) & 7);
    this.counts[tracer] = this.total(tracer) + 1;
    this.onFirst?.(node, tracer);
  }

  has(node: number, tracer: number): boolean {
    const index = node - this.range.first;
    return (((this.hasHad[tracer]?.[index >> 3] ?? 0) >> (index & 7)) & 1) === 1;
  }

  forget(tracer: number): void {
    this.hasHad[tracer] = undefined;
    this.counts[tracer] = 0;
  }

  total(tracer: number): number {
    return this.counts[tracer] ?? 0;
  }

  /** The nodes that each of the first `tracers` has covered. */
  totals(tracers: number): number[] {
    return Array.from({ length: tracers }, (_, tracer) => this.total(tracer));
  }

  /** One of `MAP_STATES` for each node. `holds` says whether one that has had the tracer still has it. */
  map(tracer: number, holds: (node: number) => boolean): string {
    const { first, end } = this.range;
    const stateAt = (node: number): string => {
      if (this.down[node] === 1) return MAP_STATES.crashed;
      if (!this.has(node, tracer)) return MAP_STATES.never;
      return holds(node) ? MAP_STATES.holds : MAP_STATES.held;
    };
    return Array.from({ length: end - first }, (_, index) => stateAt(first + index)).join("");
  }
}
