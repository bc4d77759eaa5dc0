import jStat from "jstat";
import { sum } from "./totals.js";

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

/** Wilson's score interval, which stays honest at a count of zero. */
export function wilson({ count, of }: Share, confidence: number): Interval {
  const z = normalCritical(confidence);
  const centre = (count + z ** 2 / 2) / (of + z ** 2);
  const halfWidth = (z * Math.sqrt((count * (of - count)) / of + z ** 2 / 4)) / (of + z ** 2);
  return [Math.max(0, centre - halfWidth), Math.min(1, centre + halfWidth)];
}

/** Newcombe's interval for `first` − `second`. */
export function differenceOfShares(first: Share, second: Share, confidence: number): Interval {
  const [a, b] = [first.count / first.of, second.count / second.of];
  const [aLow, aHigh] = wilson(first, confidence);
  const [bLow, bHigh] = wilson(second, confidence);
  return [a - b - Math.hypot(a - aLow, bHigh - b), a - b + Math.hypot(aHigh - a, b - bLow)];
}

/** The standard error of Σ numerators / Σ denominators, from the scatter of independent batches. */
export function ratioError(numerators: readonly number[], denominators: readonly number[]): number {
  const batches = numerators.length;
  const ratio = sum(numerators) / sum(denominators);
  const squares = sum(numerators.map((value, batch) => (value - ratio * denominators[batch]) ** 2));
  return Math.sqrt((squares * batches) / (batches - 1)) / sum(denominators);
}
