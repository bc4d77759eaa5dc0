// The figures of items and tracers that a sweep, a comparison and series.csv have.
import { keysOf } from "../../base/records.js";
import { shareInterval } from "../../base/statistics/intervals.js";
import { decimal, fixedPercent } from "../../base/words.js";
import { CURVE_KEYS } from "../../collector/stream.js";
import type { ItemSide } from "../../model/predicted.js";
import { CURVES } from "../charts/comparison.js";
import {
  bandOf,
  COVERAGE_DISPLAYS,
  coverageIntervals,
  lastOf,
  LATENCY_DISPLAY,
  plainChart,
  ranged,
  roundsToCover,
  widened,
} from "../measures.js";
import type { MeasureDisplay, Measures, RunSeries } from "../measures.js";
import type { Columns } from "../view.js";
import type { ItemResult } from "./result.js";

/** Each is read off the nodes and off the model in the same way. */
export const SPREAD_MEASURES = {
  tracers: (side) => side.tracers,
  extinction: (side) => side.extinction,
  replicationMean: (side) => lastOf(side.replication, "mean"),
  replicationSd: (side) => lastOf(side.replication, "sd"),
  coverageMean: (side) => lastOf(side.coverage, "mean"),
  coverageSd: (side) => lastOf(side.coverage, "sd"),
  roundsToHalfCoverage: (side, nodes) => roundsToCover(side.coverage, nodes / 2),
} satisfies Record<string, (side: ItemSide, nodes: number) => number | null>;

export function itemIntervals({ observed, scenario, intervals }: ItemResult): Measures {
  const { tracers, survivors, replication, coverage } = observed;
  const ofTracers = {
    ...ranged(
      "extinction",
      tracers === 0 ? null : shareInterval({ count: tracers - survivors, of: tracers }, scenario.confidence),
    ),
    ...ranged(
      "replicationMean",
      bandOf(replication, survivors, scenario.confidence)?.map((edge) => lastOf(edge, "mean")) ?? null,
    ),
    ...coverageIntervals(coverage, survivors, scenario),
  };
  return {
    ...ofTracers,
    ...widened(ofTracers, "extinction", intervals["observed.extinction"]),
    ...widened(ofTracers, "replicationMean", intervals["observed.replication.mean"]),
    ...widened(ofTracers, "coverageMean", intervals["observed.coverage.mean"]),
    ...ranged("itemsAlive", intervals["observed.itemsAlive"] ?? null),
  };
}

export const ITEM_DISPLAYS: readonly MeasureDisplay[] = [
  {
    measure: "itemsAlive",
    chart: plainChart(
      "items-alive",
      "Items alive",
      "Those with a copy at a running node, after the last round.",
    ),
    swept: ["Items alive"],
    compared: { title: "Items alive", cell: (items) => decimal(items, 1), isMain: true },
  },
  {
    measure: "replicationMean",
    chart: {
      name: "replication",
      title: "Replication in the last round",
      caption: "The mean over the tracers that survive.",
      y: CURVES.replication.axis,
    },
    swept: ["Replication", 1],
  },
  ...COVERAGE_DISPLAYS,
  LATENCY_DISPLAY,
  {
    measure: "extinction",
    chart: {
      name: "extinction",
      title: "Extinction",
      caption: "The share of the tracers that have no copy left in the last round.",
      y: { label: "Tracers that died out", include: [0], percent: true },
    },
    swept: ["Extinction", 3],
    compared: { title: "Died out", cell: fixedPercent, isMain: true },
  },
];

export function itemSeries(
  { coverage, replication, itemsByRound }: ItemSide,
  source: RunSeries["source"],
): RunSeries[] {
  return [
    { quantity: "coverage", source, ...coverage },
    { quantity: "replication", source, ...replication },
    { quantity: "items_alive", source, mean: itemsByRound.alive },
  ];
}

const COUNT_COLUMNS = { alive: "items_alive", sd: "copies_sd", turnover: "turnover", reach: "reach" };

/** The columns of series.csv. A workload's `own` come between the curves and the counts, and so do its `ofStepwise`. */
export function itemColumns(
  { observed, predicted, stepwise }: ItemResult,
  own: Columns,
  ofStepwise: Columns = {},
): Columns {
  const columnsOf = (sides: Record<string, ItemSide | null>, between: Columns): Columns => {
    const named = Object.entries(sides).flatMap(([name, side]) => (side ? { name, side } : []));
    const curves = CURVE_KEYS.flatMap((curve) =>
      named.flatMap(({ name, side }) =>
        Object.entries(side[curve]).map(
          ([moment, values]) => [`${name}_${curve}_${moment}`, values] as const,
        ),
      ),
    );
    const counts = keysOf(COUNT_COLUMNS).flatMap((count) =>
      named.map(({ name, side }) => [`${name}_${COUNT_COLUMNS[count]}`, side.itemsByRound[count]] as const),
    );
    return { ...Object.fromEntries(curves), ...between, ...Object.fromEntries(counts) };
  };
  return {
    ...columnsOf({ observed, predicted }, own),
    ...(stepwise && columnsOf({ stepwise: stepwise.predicted }, ofStepwise)),
  };
}
