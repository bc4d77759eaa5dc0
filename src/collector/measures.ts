import { quoted } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { addValue, joinMoments, momentsOfOne, type RunningMoments } from "../base/statistics/moments.js";
import { addInto, sum, sumCounts } from "../base/totals.js";

/** The square of a larger number could overflow. */
const LARGEST = 1e150;

/** The nodes and the tracers that a trial has lost. The counts of several workers add up. */
export interface Losses {
  /** All that there have been so far. */
  readonly crashes: number;
  /** Programs that were restarted, and are not ready yet. They do not count as running. */
  readonly starting: number;
  /** The pairs of a node and a tracer that it has had, where the node does not run. */
  readonly atStopped: number;
  /** Such pairs where the node runs, and has lost the tracer. */
  readonly forgotten: number;
}

export const NO_LOSSES: Losses = { crashes: 0, starting: 0, atStopped: 0, forgotten: 0 };

/** The running nodes of a message protocol at one moment. */
export interface MessageCensus {
  readonly up: number;
  /** By tracer: the nodes that have ever learnt it. */
  readonly learnt: readonly number[];
  readonly measures: Readonly<Record<string, RunningMoments>>;
  /** Of the caches, where nodes hold items. */
  readonly sizes?: RunningMoments;
  /** Left out while all of them are 0. */
  readonly losses?: Losses;
  /** The tracers that were to be born at a node that was down, if there are any. */
  readonly unborn?: readonly number[];
  /** The tracers that a program has failed to take, or has yet to. */
  readonly untaken?: readonly number[];
  /** For programs, by measure: how long ago the oldest of the values was printed. */
  readonly measureAgesMs?: Readonly<Record<string, number>>;
  /** For programs, by measure: the nodes that used to print it over and over, and have fallen silent. */
  readonly stalled?: Readonly<Record<string, number>>;
}

const kindOf = (value: unknown): string =>
  isMapping(value) ? `a ${Object.prototype.toString.call(value).slice(8, -1)}` : quoted(value);

/** Sums up what `measure` gives at each node. */
export class MeasureReader {
  private readonly names = new Set<string>();
  private moments = new Map<string, RunningMoments>();

  readonly add = (measured: unknown): void => {
    if (measured === undefined) return;
    if (!isMapping(measured) || Symbol.iterator in measured)
      throw new Error(`it returned ${kindOf(measured)}. Return named numbers, as in { estimate: 1 }`);
    for (const name in measured) {
      const value = measured[name];
      if (value === undefined) continue;
      if (typeof value !== "number" || !(Math.abs(value) <= LARGEST))
        throw new Error(
          `it gave ${name}: ${typeof value === "number" ? value : quoted(value)}. Give a finite number, or undefined`,
        );
      const moments = this.moments.get(name);
      if (moments !== undefined) addValue(moments, value);
      else if (name === "__proto__")
        throw new Error("it gave __proto__, which JavaScript cannot keep as a key. Use another name");
      else if (this.names.add(name).size <= LIMITS.measures) this.moments.set(name, momentsOfOne(value));
      else throw new Error(`it has given over ${LIMITS.measures} names. Use the same few at every node`);
    }
  };

  /** All that was added since the last call. */
  take(): MessageCensus["measures"] {
    const measures = Object.fromEntries(this.moments);
    this.moments = new Map();
    return measures;
  }
}

/** The workers' censuses as one. */
export function joinCensuses(parts: readonly MessageCensus[]): MessageCensus {
  const measures = new Map<string, RunningMoments>();
  for (const [name, moments] of parts.flatMap((part) => Object.entries(part.measures))) {
    const others = measures.get(name);
    measures.set(name, others === undefined ? moments : joinMoments(others, moments));
  }
  const learnt = parts.map((part) => part.learnt).reduce<number[]>(addInto, []);
  const sizes = parts.flatMap((part) => part.sizes ?? []);
  const losses = parts.flatMap((part) => part.losses ?? []);
  const unborn = parts.flatMap((part) => part.unborn ?? []);
  return {
    // Programs have one worker, so what only they report needs no joining.
    ...parts[0],
    up: sum(parts.map(({ up }) => up)),
    learnt,
    measures: Object.fromEntries(measures),
    ...(sizes.length > 0 && { sizes: sizes.reduce(joinMoments) }),
    ...(losses.length > 0 && { losses: sumCounts(losses) }),
    ...(unborn.length > 0 && { unborn }),
  };
}
