import { quoted } from "../base/errors.js";
import { isMapping } from "../base/fields.js";
import { LIMITS } from "../base/limits.js";
import { addValue, joinMoments, momentsOfOne, type RunningMoments } from "../base/statistics/moments.js";
import { addInto, sum } from "../base/totals.js";

/** The square of a larger number could overflow. */
const LARGEST = 1e150;

/** The running nodes of a message protocol at one moment. */
export interface MessageCensus {
  readonly up: number;
  /** By tracer: the nodes that have ever learnt it. */
  readonly learnt: readonly number[];
  readonly measures: Readonly<Record<string, RunningMoments>>;
  /** Of the caches, where nodes hold items. */
  readonly sizes?: RunningMoments;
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
  const census = { up: sum(parts.map(({ up }) => up)), learnt, measures: Object.fromEntries(measures) };
  return sizes.length === 0 ? census : { ...census, sizes: sizes.reduce(joinMoments) };
}
