import { keysOf } from "../../base/records.js";
import { sum } from "../../base/totals.js";
import { REACH_MEMORY, type ItemSeries } from "../../collector/item-counts.js";
import type { ItemSide } from "../../model/predicted.js";
import { changeMarkers, modelLines, observedOverModel, ROUND_AXIS } from "../charts/comparison.js";
import { indexedPoints, type Figure, type Point, type Series } from "../charts/figure.js";
import type { ItemResult } from "./result.js";

/** The histograms of copies on both sides, over the same bins. */
export interface CopyBins {
  /** The copies at which the first bin begins, and how many numbers of copies a bin takes. */
  readonly first: number;
  readonly width: number;
  readonly observed: number[];
  readonly predicted: number[];
  readonly stepwise?: number[];
}

/** Makes at most `most` bins, from the fewest copies of any item to the most. A side with no histogram has no bins. */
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
  const second = stepwise && { stepwise: binned(stepwise) };
  return { first, width, observed: binned(observed), predicted: binned(predicted), ...second };
}

const MOST_BINS = 24;

const BY_ROUND = {
  alive: ["items-alive", "Items alive", "Items", "The ordinary items that have a copy at a running node."],
  sd: [
    "copies-sd",
    "Unevenness of the copies",
    "SD of the copies",
    "Over the ordinary items, after each round.",
  ],
  turnover: [
    "turnover",
    "Turnover",
    "Squared change of the copies",
    "In one round, as a mean over the ordinary items.",
  ],
  reach: [
    "reach",
    "Reach",
    "Nodes newly reached",
    `Nodes that hold an item and did not in the ${REACH_MEMORY} rounds before, as a mean over the ordinary items.`,
  ],
} as const satisfies Record<
  keyof ItemSeries,
  readonly [name: string, title: string, axis: string, caption: string]
>;

/** The model's histogram over the nodes'. Where the items are the nodes, an item's copies are its in-degree. */
export function copiesFigure({ observed, predicted, stepwise, scenario, trials }: ItemResult): Figure {
  const seen = observed.membership?.inDegree ?? observed.copies;
  const bins = copyBins(seen, predicted?.copies ?? [], MOST_BINS, stepwise?.predicted.copies);
  const { first, width } = bins;
  const pointsOf = (counts: readonly number[]): Point[] =>
    counts.map((y, bin) => ({ x: first + bin * width + (width - 1) / 2, y }));
  const mean = trials > 1 ? ", as a mean over the trials that ran all their rounds" : "";
  const binning = width > 1 ? ` Each bar spans ${width}.` : "";
  const [name, title, across, up] =
    scenario.items === undefined
      ? ["in-degree", "In-degree", "Links that point at a node", "Nodes"]
      : ["copies", "Copies of each item", "Copies", "Items"];
  return {
    name,
    title,
    caption:
      observed.copies.length > 0
        ? `At the running nodes, after the latest round${mean}.${binning}`
        : "No trial left a final state to count.",
    x: { label: across, whole: true },
    y: { label: up, whole: true },
    series: [
      { label: "Observed", tone: "observed", mark: "bars", width, points: pointsOf(bins.observed) },
      ...modelLines(pointsOf(bins.predicted), bins.stepwise && pointsOf(bins.stepwise)),
    ],
  };
}

/** The lines of both sides of a result, and of the second opinion if it has one. */
export function bothSides<Side>(
  {
    observed,
    predicted,
    stepwise,
  }: { observed: Side; predicted: Side | null; stepwise: { predicted: Side } | null },
  valuesOf: (side: Side) => readonly (number | null)[],
): Series[] {
  const second = stepwise ? indexedPoints(valuesOf(stepwise.predicted)) : undefined;
  return observedOverModel(
    indexedPoints(valuesOf(observed)),
    indexedPoints(predicted ? valuesOf(predicted) : []),
    second,
  );
}

export function itemSeriesFigure(result: ItemResult, series: keyof ItemSeries): Figure {
  const [name, title, label, caption] = BY_ROUND[series];
  return {
    name,
    title,
    caption: result.observed.itemsByRound[series].length > 0 ? caption : "No round's items were counted.",
    x: ROUND_AXIS,
    y: { label, include: [0] },
    series: bothSides<ItemSide>(result, ({ itemsByRound }) => itemsByRound[series]),
    markers: changeMarkers(result.changes),
  };
}

/** Results of the first release have the final histogram alone. */
export function itemFigures(result: ItemResult): Figure[] {
  const series = result.observed.itemsByRound.alive.length === 0 ? [] : keysOf(BY_ROUND);
  return [copiesFigure(result), ...series.map((name) => itemSeriesFigure(result, name))];
}
