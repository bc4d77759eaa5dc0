import { sum } from "../totals.js";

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
