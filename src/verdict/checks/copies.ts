import { chanceDistance, differenceOfShares, shapeDistance } from "../../base/statistics/intervals.js";
import { histogramOf, sum } from "../../base/totals.js";
import { comparedItems, lacksItemModel, RELATIVE } from "../check.js";
import type { CheckDefinition, ComparedItems } from "../check.js";
import { confidenceToDisagree, gapAround, type PlacedGap } from "../comparison.js";
import { deviationsOf, Windows } from "../windows.js";

/** The least SD, in copies. Where every item has the same number, any difference would otherwise be an endless share. */
const SMALLEST_SD = 0.1;

/** The relative error that chance gives an SD over the observed items and the model's, from the runs' squared deviations. */
function sdError(squares: Float64Array, items: number, { trials, predictedRuns }: ComparedItems): number {
  const mean = sum(squares) / squares.length;
  if (mean === 0) return 0;
  let scatter = 0;
  for (const square of squares) scatter += (square / mean - 1) ** 2 / squares.length;
  return Math.sqrt(scatter * (1 / (items * trials) + 1 / predictedRuns)) / 2;
}

/** The histogram's shape and the items alive, at the end. Their gaps are shares of the items. */
function finalGaps(
  both: ComparedItems,
  histogram: readonly number[],
  items: number,
  confidence: number,
): PlacedGap[] {
  const [observedItems, runs] = [items * both.trials, both.predictedCopies.length];
  const level = confidenceToDisagree(confidence);
  const [seen, expected] = [both.observed.alive, both.predicted.alive];
  const interval = differenceOfShares(
    { count: Math.round(seen * observedItems), of: observedItems },
    { count: Math.round(expected * both.predictedRuns), of: both.predictedRuns },
    level,
  );
  const figure = { title: "items alive at the end", observed: seen, predicted: expected, isShare: true };
  const alive = { gap: seen - expected, interval, at: "items alive", figure };
  if (histogram.length === 0) return [alive];
  const distance = shapeDistance(histogram, histogramOf(both.predictedCopies));
  return [alive, gapAround(distance, chanceDistance(observedItems, runs, level), "histogram")];
}

/** How unevenly the copies are spread over the items. Their mean is fixed by the full caches, and tests nothing. */
export const copies: CheckDefinition = {
  title: "Copies",
  subject: "how evenly the items are copied",
  unit: RELATIVE,
  tolerance: { default: 0.15, description: "For the SD of the items' copies, as a share of the model's." },
  isRequired: true,
  countsItems: true,
  notApplicable: lacksItemModel,
  gather({ items }) {
    const windows = new Windows("SD of an item's copies");
    let latest: ComparedItems | null = null;
    /** The squares are summed over the rounds, so that their scatter shows how long a deviation lasts. */
    let squaresByRun: Float64Array = new Float64Array(0);
    return {
      add(compared) {
        const both = comparedItems(compared);
        if (both === null) return;
        latest = both;
        const { observed, predicted, predictedCopies } = latest;
        const mean = sum(predictedCopies) / predictedCopies.length;
        const squares = new Float64Array(predictedCopies.length);
        if (squaresByRun.length === 0) squaresByRun = squares.slice();
        for (let run = 0; run < squares.length; run++) {
          squares[run] = (predictedCopies[run] - mean) ** 2;
          squaresByRun[run] += squares[run];
        }
        const of = Math.max(SMALLEST_SD, predicted.sd);
        const lastingError = of * sdError(squares, items, both);
        const deviations = deviationsOf(compared, ({ counts }) => counts.sd);
        const figure = {
          observed: observed.sd,
          expected: predicted.sd,
          of,
          lastingError,
          deviations,
          trials: both.trials,
        };
        windows.add(compared.round, figure);
      },
      findings: (confidence, state) => ({
        gaps: latest === null ? [] : windows.whole(confidence, sdError(squaresByRun, items, latest)),
        parts:
          latest === null
            ? []
            : [...windows.parts(confidence), ...finalGaps(latest, state.copies, items, confidence)],
        more: "either",
      }),
    };
  },
};
