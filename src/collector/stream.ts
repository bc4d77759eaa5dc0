import * as z from "zod";
import { LIMITS } from "../base/limits.js";
import { mix, RandomStream, trialKey, type StreamKey } from "../base/random.js";
import { recordOf } from "../base/records.js";
import { addInto, ratio } from "../base/totals.js";
import { Conditions } from "../faults/conditions.js";
import type { NodeRange } from "../topology/topology.js";
import type { HeldItems } from "./cache-scan.js";
import { Coverage } from "./coverage.js";
import type { ItemScenario, StreamSettings } from "./tracers.js";

// Ten tracers cannot decide a curve, and more would crowd the caches as they grow. So a few are born in every
// round, and each is retired at a fixed age, while it is still small.

/** An id rests for this many rounds after its tracer's retirement, which outlasts any datagram. */
const RESTING_ROUNDS = 64;
/** The rounds that another worker may be ahead. Its newborn tracers must not pass for retired ones. */
const AHEAD = 2;

function streamItemIds({ perRound, lifetime }: StreamSettings): number {
  return perRound * (lifetime + RESTING_ROUNDS + AHEAD);
}

/** The ids of news: first the ordinary items, then the tracers, and last those of the stream. */
export function itemIdsOf({ nodes, items, tracers, tracerStream }: ItemScenario): number {
  if (items === undefined) return nodes;
  return items + tracers + LIMITS.insertedTracers + (tracerStream ? streamItemIds(tracerStream) : 0);
}

/** After so many draws, a search goes through all the candidates in order. */
const MOST_DRAWS = 16;

/** A random running node, if there is one. */
export function runningNode(down: Uint8Array, random: RandomStream): number {
  for (let tries = 0; ; tries++) {
    const node = random.below(down.length);
    if (down[node] === 0 || (tries === 0 && !down.includes(0))) return node;
  }
}

/** The stream as one worker sees it: which item each tracer is, where it is born, and which nodes it has covered. */
export class TracerStream {
  /** By tracer: whether its id is resting. */
  private readonly retired: Uint8Array;
  /** The ids come round again after this many rounds. */
  private readonly cycle: number;
  private readonly coverage: Coverage;
  private readonly random = new RandomStream();

  /** The ids from `firstItem` on are the stream's. `swapKey` keys the draws of what a tracer replaces, and is replaced by. */
  constructor(
    private readonly settings: StreamSettings,
    readonly firstItem: number,
    private readonly key: StreamKey,
    private readonly swapKey: StreamKey,
    range: NodeRange,
    private readonly down: Uint8Array,
  ) {
    this.cycle = streamItemIds(settings) / settings.perRound;
    this.coverage = new Coverage(range, down);
    this.retired = new Uint8Array(streamItemIds(settings));
  }

  /** Gives the tracers that are born in `round`. All workers draw the same nodes. */
  enterRound(round: number): { node: number; item: number }[] {
    for (const item of this.bornIn(round + AHEAD)) this.retired[item - this.firstItem] = 0;
    for (const item of this.bornIn(round - this.settings.lifetime)) {
      this.retired[item - this.firstItem] = 1;
      this.coverage.forget(item - this.firstItem);
    }
    const random = this.random.seek(this.key, round, 0);
    return this.bornIn(round).map((item) => ({ node: runningNode(this.down, random), item }));
  }

  isRetired(item: number): boolean {
    return this.retired[item - this.firstItem] === 1;
  }

  /** Begins the draws for a swap of the tracer `item` at `node`. Each gives a number below `bound` that `fits`, or null if none does. */
  drawsFor(
    node: number,
    item: number,
    round: number,
  ): (bound: number, fits: (candidate: number) => boolean) => number | null {
    const random = this.random.seek(this.swapKey, node, mix(round) ^ item);
    return (bound, fits) => {
      for (let tries = 0, candidate = 0; tries < MOST_DRAWS + bound; tries++) {
        candidate = tries < MOST_DRAWS ? random.below(bound) : (candidate + 1) % bound;
        if (fits(candidate)) return candidate;
      }
      return null;
    };
  }

  /** Notes that `node` has held the tracer `item`, if its `cache` holds it now. */
  cover(node: number, item: number, cache: HeldItems): void {
    const tracer = item - this.firstItem;
    if (!this.coverage.has(node, tracer) && !this.isRetired(item) && cache.has(item))
      this.coverage.add(node, tracer);
  }

  /** The counts with which `round` begins. `copies` are by item. */
  counts(round: number, copies: Int32Array): StreamCounts {
    const counts: StreamCounts = { replication: [], coverage: [] };
    const { perRound, lifetime } = this.settings;
    for (let birth = round - 1; birth >= Math.max(0, round - lifetime); birth--)
      for (let tracer = (birth % this.cycle) * perRound, end = tracer + perRound; tracer < end; tracer++) {
        counts.replication.push(copies[this.firstItem + tracer]);
        counts.coverage.push(this.coverage.total(tracer));
      }
    return counts;
  }

  private bornIn(round: number): number[] {
    const { perRound } = this.settings;
    const items: number[] = [];
    for (let index = 0; index < perRound && round >= 0; index++)
      items.push(this.firstItem + (round % this.cycle) * perRound + index);
    return items;
  }
}

/** Null for a scenario that has none. */
export function openStream(
  scenario: ItemScenario,
  { trial, down }: Conditions,
  range: NodeRange,
): TracerStream | null {
  const { tracerStream } = scenario;
  if (tracerStream === undefined) return null;
  const key = trialKey(scenario, trial, "stream births");
  const swapKey = trialKey(scenario, trial, "stream swaps");
  const firstItem = itemIdsOf(scenario) - streamItemIds(tracerStream);
  return new TracerStream(tracerStream, firstItem, key, swapKey, range, down);
}

export const CURVE_KEYS = ["replication", "coverage"] as const;
export type CurveKey = (typeof CURVE_KEYS)[number];

/** The counts of each tracer that is not yet retired: first those of age 1, then those of age 2, and so on. */
export type StreamCounts = Record<CurveKey, number[]>;

/** Sums by age, over the tracers that are alive at that age. Those of several rounds and trials add up. */
export interface AgeSums extends Record<CurveKey, { readonly values: number[]; readonly squares: number[] }> {
  tracers: number;
  readonly alive: number[];
}

/** Sums the `counts` from `first` up to `end`, over the tracers that have `copies`. */
function addAge(
  sums: AgeSums[CurveKey],
  counts: readonly number[],
  copies: readonly number[],
  first: number,
  end: number,
): void {
  let values = 0;
  let squares = 0;
  for (let tracer = first; tracer < end; tracer++) {
    const count = copies[tracer] > 0 ? counts[tracer] : 0;
    values += count;
    squares += count * count;
  }
  sums.values.push(values);
  sums.squares.push(squares);
}

/** Turns the counts after each round into sums by age. The nodes' side and the models both use it. */
export class StreamCounter {
  /** The tracers of one round share an entry, and the youngest come first. */
  private readonly cohorts: AgeSums[] = [];

  constructor(private readonly settings: StreamSettings) {}

  /** Gives the sums of the tracers that have reached their lifetime, if any have. */
  next(counts: StreamCounts): AgeSums | null {
    const { perRound, lifetime } = this.settings;
    const atBirth = (): AgeSums[CurveKey] => ({ values: [perRound], squares: [perRound] });
    this.cohorts.unshift({
      tracers: perRound,
      alive: [perRound],
      replication: atBirth(),
      coverage: atBirth(),
    });
    this.cohorts.forEach((sums, index) => {
      const [first, end] = [index * perRound, (index + 1) * perRound];
      let alive = 0;
      for (let tracer = first; tracer < end; tracer++) alive += Number(counts.replication[tracer] > 0);
      sums.alive.push(alive);
      for (const key of CURVE_KEYS) addAge(sums[key], counts[key], counts.replication, first, end);
    });
    return this.cohorts.splice(lifetime - 1).at(0) ?? null;
  }
}

export function noAgeSums(): AgeSums {
  const empty = (): AgeSums[CurveKey] => ({ values: [], squares: [] });
  return { tracers: 0, alive: [], replication: empty(), coverage: empty() };
}

export function addAgeSums(total: AgeSums, part: AgeSums): void {
  total.tracers += part.tracers;
  addInto(total.alive, part.alive);
  for (const key of CURVE_KEYS) {
    addInto(total[key].values, part[key].values);
    addInto(total[key].squares, part[key].squares);
  }
}

const byAge = z.array(z.number().nullable());
const curveSchema = z
  .object({ mean: byAge, sd: byAge })
  .describe("Over the tracers that are alive at each age.");

/** By age from 0 to the lifetime, over the tracers that were born early enough to be retired. */
export const streamSchema = z.object({
  tracers: z.int(),
  extinction: z.array(z.number()),
  replication: curveSchema,
  coverage: curveSchema,
});
export type StreamSpread = z.output<typeof streamSchema>;

export function streamSpreadOf({ tracers, alive, ...curves }: AgeSums): StreamSpread {
  const curveOf = ({ values, squares }: AgeSums[CurveKey]): StreamSpread[CurveKey] => ({
    mean: alive.map((count, age) => ratio(values[age], count)),
    sd: alive.map((count, age) =>
      count < 2 ? null : Math.sqrt(Math.max(0, squares[age] - values[age] ** 2 / count) / (count - 1)),
    ),
  });
  const extinction = alive.map((count) => 1 - count / tracers);
  return { tracers, extinction, ...recordOf(CURVE_KEYS, (key) => curveOf(curves[key])) };
}
