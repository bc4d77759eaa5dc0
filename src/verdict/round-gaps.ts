import { studentCritical } from "../base/statistics/intervals.js";
import { FEWEST_BATCHES, type PlacedGap } from "./comparison.js";

/**
 * The root mean square of a share's gap from round to round, in which errors of opposite sign cannot cancel.
 * Two halves of a round's samples share its true gap but not their noise, so their product has none on average.
 */
export class RoundGaps {
  private rounds = 0;
  private weights = 0;
  private squares = 0;
  private variance = 0;
  private luck = 0;

  /** `first` and `second` are the gaps of the two halves, and `luck` is what chance alone gives their product. */
  add(first: number, second: number, weight: number, luck = 0): void {
    const [square, noise] = [first * second, ((first - second) / 2) ** 2];
    this.rounds++;
    this.weights += weight;
    this.squares += weight * (square - luck);
    this.luck += weight * luck;
    this.variance += 4 * weight ** 2 * noise * (noise / 3 + Math.max(0, square));
  }

  /** One of `comparisons` intervals that hold together. */
  gap(confidence: number, comparisons: number, at: string): PlacedGap[] {
    if (this.rounds < 2 * FEWEST_BATCHES) return [];
    // Luck lasts for many rounds, so a trial may well have twice the usual.
    const margin =
      Math.abs(this.luck) +
      Math.sqrt(this.variance) * studentCritical(confidence, this.rounds / 2, comparisons);
    const root = (squares: number): number => Math.sqrt(Math.max(0, squares / this.weights));
    return [
      { gap: root(this.squares), interval: [root(this.squares - margin), root(this.squares + margin)], at },
    ];
  }
}
