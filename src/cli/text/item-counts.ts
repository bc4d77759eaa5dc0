import { copyBins } from "../../charts/copy-bins.js";
import { decimal } from "../../format/numbers.js";
import { section, sideBySide, table } from "../../format/terminal.js";
import { counted } from "../../format/words.js";
import type { Result } from "../../results/result.js";
import { ratio, sum } from "../../statistics/totals.js";
import { COLUMNS, PLOT_LEGEND, roundEnds, textPlot } from "./plot.js";

const mean = (values: readonly number[]): number | null => ratio(sum(values), values.length);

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
  const { observed, predicted, scenario } = result;
  if (observed.copies.length === 0) return [];
  const row = (title: string, read: (side: Result["observed" | "predicted"]) => number | null): string[] => [
    title,
    ...[observed, predicted].map((side) => decimal(read(side), 1)),
  ];
  return section(`Item counts (${counted(scenario.items ?? scenario.nodes, "item")})`, [
    ...plots(result),
    PLOT_LEGEND,
    "",
    ...table([
      ["", "observed", "predicted"],
      row("items alive at the end", ({ itemsAlive }) => itemsAlive),
      row("SD of an item's copies", ({ itemsByRound }) => mean(itemsByRound.sd)),
      row("squared change of its copies in a round", ({ itemsByRound }) => mean(itemsByRound.turnover)),
      row("nodes that it newly reaches in a round", ({ itemsByRound }) => mean(itemsByRound.reach)),
    ]),
  ]);
}
