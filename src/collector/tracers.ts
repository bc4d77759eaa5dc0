import { RandomStream, trialKey } from "../base/random.js";
import type { Change } from "../faults/changes.js";
import { Conditions } from "../faults/conditions.js";
import type { CommonScenario, Experiment } from "../scenario/scenario.js";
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

/** 1 for each node that is down once round 0 has begun. `changes` are the users' for that round. */
export function downInRoundZero(
  { scenario, names }: Pick<Experiment, "scenario" | "names">,
  trial: number,
  changes: readonly Change[] = [],
): Uint8Array {
  const conditions = new Conditions(scenario, names, trial);
  conditions.enterNext(changes);
  return conditions.down;
}

/** The node at which each of the scenario's own tracers begins. It is a running one, unless none runs in round 0. */
export function tracerOrigins(
  experiment: Experiment,
  trial: number,
  changes: readonly Change[] = [],
): number[] {
  const { nodes, tracers } = experiment.scenario;
  const order = new RandomStream(trialKey(experiment.scenario, trial, "tracers")).permutation(nodes);
  const down = downInRoundZero(experiment, trial, changes);
  // The running nodes that have no tracer come first.
  const standIns = [...order.subarray(tracers), ...order.subarray(0, tracers)].filter(
    (node) => down[node] === 0,
  );
  let moved = 0;
  return Array.from({ length: tracers }, (_, tracer) => {
    const node = order[tracer % nodes];
    return down[node] === 0 || standIns.length === 0 ? node : standIns[moved++ % standIns.length];
  });
}

/** The items whose spread is followed, numbered from 0 in the order of their birth. */
export class Tracers {
  /** The item that each tracer is. */
  readonly items: number[] = [];
  /** By item: its number as a tracer, or `NO_TRACER`. */
  readonly numbers: Int16Array;
  /** No tracer has a lower id, since news has its tracers after the ordinary items. */
  readonly lowestItem: number;

  /** Where the items are the nodes, the links to `linked` are the tracers. */
  constructor({ items }: ItemScenario, itemIds: number, linked: readonly number[] = []) {
    this.numbers = new Int16Array(itemIds).fill(NO_TRACER);
    this.lowestItem = items ?? 0;
    for (const node of linked) this.follow(node);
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
  { scenario, traffic }: Experiment,
  { births }: Conditions,
  origins: () => readonly number[],
  nowMs: () => number,
  times: Durations,
  groups: GroupCounter | null,
): (node: number, tracer: number) => void {
  const sinceBirthMs = (node: number, tracer: number): number | null => {
    if (tracer < scenario.tracers) return node === origins()[tracer] ? null : nowMs();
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
