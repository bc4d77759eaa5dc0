import { decimal } from "../../../base/numbers.js";
import { section, sideBySide } from "../../../base/terminal.js";
import { ratio, sum } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import { comparisonTable } from "../../../pages/text/parts.js";
import { COLUMNS, plotLegend, roundEnds, textPlot } from "../../../pages/text/plot.js";
import type { Result } from "../../../results/result.js";
import { copyBins } from "./copy-bins.js";

const mean = (values: readonly number[]): string => decimal(ratio(sum(values), values.length), 1);

function plots({ observed, predicted }: Result): string[] {
  const { first, width, ...bins } = copyBins(observed.copies, predicted.copies, (COLUMNS + 1) / 2);
  const last = first + width * bins.observed.length - 1;
  const alive = { observed: observed.itemsByRound.alive, predicted: predicted.itemsByRound.alive };
  return sideBySide(
    textPlot({ title: "items by their copies", ends: [`${first} copies`, String(last)], ...bins }),
    alive.observed.length === 0
      ? []
      : textPlot({ title: "items alive", ends: roundEnds(0, alive.observed.length), ...alive }),
  );
}

/** The ordinary items, which every trial has enough of to be judged by. */
export function itemCountsSection(result: Result): string[] {
  const { observed, predicted, stepwise, scenario } = result;
  if (observed.copies.length === 0) return [];
  return section(`Item counts (${counted(scenario.items ?? scenario.nodes, "item")})`, [
    ...plots(result),
    plotLegend(stepwise !== null),
    "",
    ...comparisonTable<Result["observed" | "predicted"]>(
      "",
      [observed, predicted, stepwise?.predicted],
      [
        ["items alive at the end", ({ itemsAlive }) => decimal(itemsAlive, 1)],
        ["SD of an item's copies", ({ itemsByRound }) => mean(itemsByRound.sd)],
        ["squared change of its copies in a round", ({ itemsByRound }) => mean(itemsByRound.turnover)],
        ["nodes that it newly reaches in a round", ({ itemsByRound }) => mean(itemsByRound.reach)],
      ],
    ),
  ]);
}
