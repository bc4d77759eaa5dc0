// The curves of items and tracers, for a terminal.
import type { CurveKey } from "../../collector/stream.js";
import type { Spread } from "../../collector/trajectories.js";
import type { PlotSeries } from "../blocks.js";
import { COLUMNS, roundEnds } from "../text/parts.js";
import { copyBins } from "./item-figures.js";
import type { ItemResult } from "./result.js";

/** There are no plots if neither side has a survivor. */
export function spreadPlots(
  observed: Spread | null,
  predicted: Spread | null | undefined,
  firstRound = 0,
): PlotSeries[] {
  if ((observed?.survivors ?? 0) + (predicted?.survivors ?? 0) === 0) return [];
  const plot = (name: CurveKey, title: string): PlotSeries => {
    const seen = observed?.[name].mean ?? [];
    const expected = predicted?.[name].mean ?? [];
    const ends = roundEnds(firstRound, Math.max(seen.length, expected.length));
    return { title, ends, observed: seen, predicted: expected };
  };
  return [plot("replication", "replication (copies)"), plot("coverage", "coverage (nodes reached)")];
}

export function streamPlots({ observed, predicted }: ItemResult): PlotSeries[] {
  const plot = (name: CurveKey, title: string): PlotSeries => {
    const [seen, expected] = [observed, predicted].map(
      (side) => side?.stream?.[name].mean.map((mean) => mean ?? NaN) ?? [],
    );
    return { title, ends: ["age 0", String(seen.length - 1)], observed: seen, predicted: expected };
  };
  return [plot("replication", "copies of a new item"), plot("coverage", "nodes that it has reached")];
}

export function countPlots({ observed, predicted }: ItemResult): PlotSeries[] {
  if (observed.copies.length === 0) return [];
  const { first, width, ...bins } = copyBins(observed.copies, predicted?.copies ?? [], (COLUMNS + 1) / 2);
  const last = first + width * bins.observed.length - 1;
  const copies: PlotSeries = {
    title: "items by their copies",
    ends: [`${first} copies`, String(last)],
    ...bins,
  };
  const alive = { observed: observed.itemsByRound.alive, predicted: predicted?.itemsByRound.alive ?? [] };
  if (alive.observed.length === 0) return [copies];
  return [copies, { title: "items alive", ends: roundEnds(0, alive.observed.length), ...alive }];
}
