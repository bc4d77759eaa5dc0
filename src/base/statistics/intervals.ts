import jStat from "jstat";
import { sum } from "../totals.js";

/** `high` is Infinity where the data give no upper bound. JSON has null for that. */
export type Interval = readonly [low: number, high: number];

/** The level of each of `comparisons` two-sided intervals that together hold with `confidence` (Bonferroni). */
function upperLevel(confidence: number, comparisons: number): number {
  return 1 - (1 - confidence) / (2 * comparisons);
}

export function normalCritical(confidence: number, comparisons = 1): number {
  return jStat.normal.inv(upperLevel(confidence, comparisons), 0, 1);
}

export function studentCritical(confidence: number, degreesOfFreedom: number, comparisons = 1): number {
  return jStat.studentt.inv(upperLevel(confidence, comparisons), degreesOfFreedom);
}

export interface Share {
  readonly count: number;
  readonly of: number;
}

/** Clopper and Pearson's interval. The usual approximations fall short of `confidence` with ten tracers. */
export function shareInterval({ count, of }: Share, confidence: number): Interval {
  const level = upperLevel(confidence, 1);
  return [
    count === 0 ? 0 : jStat.beta.inv(1 - level, count, of - count + 1),
    count === of ? 1 : jStat.beta.inv(level, count + 1, of - count),
  ];
}

/** The interval of `first` − `second`, by Newcombe's way of joining the intervals of the two. */
export function differenceOfShares(first: Share, second: Share, confidence: number): Interval {
  const [a, b] = [first.count / first.of, second.count / second.of];
  const [aLow, aHigh] = shareInterval(first, confidence);
  const [bLow, bHigh] = shareInterval(second, confidence);
  return [a - b - Math.hypot(a - aLow, bHigh - b), a - b + Math.hypot(aHigh - a, b - bLow)];
}

/** The standard error of Σ numerators / Σ denominators, from the scatter of independent batches. */
export function ratioError(numerators: readonly number[], denominators: readonly number[]): number {
  const batches = numerators.length;
  const ratio = sum(numerators) / sum(denominators);
  const squares = sum(numerators.map((value, batch) => (value - ratio * denominators[batch]) ** 2));
  return Math.sqrt((squares * batches) / (batches - 1)) / sum(denominators);
}

/** Student's interval of Σ values / Σ weights, by default of the mean. Each pair is a trial's, and one trial gives none. */
export function acrossTrials(
  values: readonly number[],
  confidence: number,
  weights: readonly number[] = values.map(() => 1),
): Interval | null {
  const telling = weights.filter((weight) => weight > 0).length;
  if (telling < 2) return null;
  const [mean, error] = [sum(values) / sum(weights), ratioError(values, weights)];
  const halfWidth = error * studentCritical(confidence, telling - 1);
  return [mean - halfWidth, mean + halfWidth];
}

/** jStat's beta distribution loses accuracy with counts far above this. */
const MOST_EFFECTIVE_SIZE = 100_000;

/**
 * How many independent draws would tell as much of a `share` as the trials' `counts` out of their `sizes` do (Korn and
 * Graubard). It takes two trials or more, and is never more than the draws that there are.
 */
export function effectiveSize(
  share: number,
  counts: readonly number[],
  sizes: readonly number[],
  confidence: number,
): number {
  const byScatter = (share * (1 - share)) / ratioError(counts, sizes) ** 2;
  const forFewTrials = (normalCritical(confidence) / studentCritical(confidence, sizes.length - 1)) ** 2;
  return Math.min(MOST_EFFECTIVE_SIZE, forFewTrials * Math.min(byScatter, sum(sizes)));
}

/** Cuts off what a figure from 0 to `most` cannot be. */
export const nonNegative = (interval: Interval | null, most = Infinity): Interval | null =>
  interval && [Math.max(0, interval[0]), Math.min(most, interval[1])];

/** The interval of the sum of the trials' `counts`. */
export function totalAcrossTrials(counts: readonly number[], confidence: number): Interval | null {
  const shares = counts.map(() => 1 / counts.length);
  return nonNegative(acrossTrials(counts, confidence, shares));
}

/** How each of several replicas lies from their mean, scaled so that the norm is a standard error. They add up over rounds. */
export type Deviations = number[];

export const errorOf = (deviations: Deviations): number => Math.hypot(...deviations);

/** A histogram of whole numbers as a smooth distribution: each count is spread over its unit, and the mean is 1. */
class ScaledDistribution {
  private readonly below: number[] = [0];
  private readonly mean: number;

  constructor(private readonly histogram: readonly number[]) {
    const total = sum(histogram);
    histogram.forEach((count, value) => this.below.push(this.below[value] + count / total));
    this.mean = sum(histogram.map((count, value) => count * (value + 0.5))) / total;
  }

  /** The places at which `shareBelow` bends. */
  get corners(): number[] {
    return this.below.map((_, value) => value / this.mean);
  }

  shareBelow(place: number): number {
    const scaled = place * this.mean;
    const value = Math.floor(scaled);
    if (value >= this.histogram.length) return 1;
    return this.below[value] + (scaled - value) * (this.below[value + 1] - this.below[value]);
  }
}

/** Kolmogorov and Smirnov's distance between the shapes of two histograms, whatever their means. */
export function shapeDistance(first: readonly number[], second: readonly number[]): number {
  const [a, b] = [new ScaledDistribution(first), new ScaledDistribution(second)];
  return [...a.corners, ...b.corners].reduce(
    (largest, place) => Math.max(largest, Math.abs(a.shareBelow(place) - b.shareBelow(place))),
    0,
  );
}

/** The distance that chance leaves between two samples of these sizes, at most. */
export function chanceDistance(first: number, second: number, confidence: number): number {
  return Math.sqrt((Math.log(2 / (1 - confidence)) / 2) * (1 / first + 1 / second));
}
