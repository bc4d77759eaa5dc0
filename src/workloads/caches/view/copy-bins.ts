import { sum } from "../../../base/totals.js";

/** The histograms of copies on both sides, over the same bins. */
export interface CopyBins {
  /** The copies at which the first bin begins, and how many numbers of copies a bin takes. */
  readonly first: number;
  readonly width: number;
  readonly observed: number[];
  readonly predicted: number[];
  readonly stepwise?: number[];
}

/** At most `most` bins, from the fewest copies of any item to the most. A side with no histogram has no bins. */
export function copyBins(
  observed: readonly number[],
  predicted: readonly number[],
  most: number,
  stepwise?: readonly number[],
): CopyBins {
  const sides = [observed, predicted, stepwise ?? []].filter(({ length }) => length > 0);
  const first = Math.min(...sides.map((counts) => counts.findIndex((items) => items > 0)));
  const span = Math.max(...sides.map(({ length }) => length)) - first;
  const width = Math.max(1, Math.ceil(span / most));
  const binned = (counts: readonly number[]): number[] =>
    Array.from({ length: counts.length === 0 ? 0 : Math.ceil(span / width) }, (_, bin) =>
      sum(counts.slice(first + bin * width, first + (bin + 1) * width)),
    );
  return {
    first,
    width,
    observed: binned(observed),
    predicted: binned(predicted),
    ...(stepwise && { stepwise: binned(stepwise) }),
  };
}
