import * as z from "zod";
import { effectiveSize, shareInterval, type Interval } from "../base/statistics/intervals.js";
import { ascending, sum } from "../base/totals.js";
import type { Basis } from "./basis.js";

/** So many times are kept to the microsecond. Later ones keep four digits, which bounds the memory. */
const MOST_EXACT = 2000;
const PERCENTS = Array.from({ length: 101 }, (_, percent) => percent / 100);
const SHARES = { median: 0.5, p95: 0.95 } as const;

export const durationsSchema = z.object({ median: z.number(), p95: z.number(), max: z.number() }).nullable();
export type DurationSummary = z.output<typeof durationsSchema>;

/** Each time in microseconds, followed by how often it came. */
export type PackedDurations = readonly number[];

function toFourDigits(micros: number): number {
  let step = 1;
  while (micros >= 10_000 * step) step *= 10;
  return step * Math.round(micros / step);
}

/** A histogram of times. */
export class Durations {
  /** All that were ever added. */
  count = 0;
  private counts = new Map<number, number>();

  add(ms: number): void {
    this.addMicros(Math.round(1000 * Math.max(0, ms)), 1);
  }

  addPacked(packed: PackedDurations): void {
    for (let index = 0; index < packed.length; index += 2) this.addMicros(packed[index], packed[index + 1]);
  }

  /** Hands over the times since the last call. Undefined if there are none. */
  take(): PackedDurations | undefined {
    if (this.counts.size === 0) return undefined;
    const packed: number[] = [];
    this.counts.forEach((count, micros) => packed.push(micros, count));
    this.counts = new Map();
    return packed;
  }

  summary(): DurationSummary {
    if (this.count === 0) return null;
    const [median, p95, max] = this.quantiles([SHARES.median, SHARES.p95, 1]);
    return { median, p95, max };
  }

  /** What the times rest on, where so many more are `missing` since they never came. */
  basis(kind: Basis["kind"], missing: number, summedOver: number): Basis {
    const basis = { kind, seen: this.count, of: this.count + missing, summedOver };
    const timeAt = (share: number): number | null => {
      const rank = Math.floor(share * basis.of);
      return rank < this.count ? this.quantiles([(rank + 0.5) / this.count])[0] : null;
    };
    const ifNever = { median: timeAt(SHARES.median), p95: timeAt(SHARES.p95), max: null };
    return missing === 0 ? basis : { ...basis, ifNever };
  }

  /** The times in milliseconds at those shares of the way through, which ascend. */
  quantiles(shares: readonly number[]): number[] {
    const times = ascending(this.counts.keys());
    let [index, passed] = [-1, 0];
    return shares.map((share) => {
      const rank = Math.max(0, Math.min(this.count - 1, Math.floor(share * this.count)));
      while (passed <= rank) passed += this.counts.get(times[++index]) ?? Infinity;
      return times[index] / 1000;
    });
  }

  private addMicros(micros: number, count: number): void {
    const key = this.count < MOST_EXACT ? micros : toFourDigits(micros);
    this.counts.set(key, (this.counts.get(key) ?? 0) + count);
    this.count += count;
  }
}

/** The times of all the trials of a run, which come in order. */
export class PooledDurations {
  private readonly all = new Durations();
  private latest = { trial: 0, times: new Durations() };
  private readonly earlier: { readonly count: number; readonly percentiles: Float64Array }[] = [];

  add(trial: number, packed: PackedDurations | undefined): void {
    if (packed === undefined) return;
    if (trial !== this.latest.trial) {
      this.earlier.push(...this.ofLatest());
      this.latest = { trial, times: new Durations() };
    }
    this.all.addPacked(packed);
    this.latest.times.addPacked(packed);
  }

  summary(): DurationSummary {
    return this.all.summary();
  }

  basis(kind: Basis["kind"], missing: number, summedOver: number): Basis {
    return this.all.basis(kind, missing, summedOver);
  }

  /** The intervals of the median and the p95, by their fields below `name`. */
  intervals(name: string, confidence: number): Record<string, Interval | null> {
    const entries = Object.entries(SHARES).map(
      ([key, share]) => [`${name}.${key}`, this.intervalAt(share, confidence)] as const,
    );
    return Object.fromEntries(entries);
  }

  /**
   * Woodruff's method: an interval of the share of the times that lies below the quantile gives one of the quantile.
   * The times of one trial go together, so they count as fewer independent ones.
   */
  private intervalAt(share: number, confidence: number): Interval | null {
    const trials = [...this.earlier, ...this.ofLatest()];
    if (trials.length < 2) return null;
    const [time] = this.all.quantiles([share]);
    const below = trials.map(({ count, percentiles }) => {
      const ranks = percentiles.map((each) => (1 + Math.sign(time - each)) / 2);
      return (count * sum(ranks)) / ranks.length;
    });
    const size = effectiveSize(
      share,
      below,
      trials.map(({ count }) => count),
      confidence,
    );
    // Where all the times could well lie on one side of the true quantile, none of them bounds it on the other.
    const risk = (1 - confidence) / 2;
    const hasLow = (1 - share) ** size <= risk;
    const hasHigh = share ** size <= risk;
    const [lowShare, highShare] = shareInterval({ count: share * size, of: size }, confidence);
    const [low, high] = this.all.quantiles([hasLow ? lowShare : 0, hasHigh ? highShare : 1]);
    return [hasLow ? low : 0, hasHigh ? high : Infinity];
  }

  private ofLatest(): PooledDurations["earlier"] {
    const { times } = this.latest;
    if (times.count === 0) return [];
    return [{ count: times.count, percentiles: Float64Array.from(times.quantiles(PERCENTS)) }];
  }
}
