import { keysOf, recordOf } from "../../../base/records.js";
import { shareInterval } from "../../../base/statistics/intervals.js";
import { ratio } from "../../../base/totals.js";
import { fixedPercent } from "../../../base/words.js";
import type { Predicted } from "../../../model/predicted.js";
import { CURVES, P_INX } from "../../../pages/charts/comparison.js";
import {
  bandOf,
  COVERAGE_LOOKS,
  coverageIntervals,
  lastOf,
  plainChart,
  ranged,
  roundsToCover,
} from "../../../pages/measures.js";
import type { MeasureLook, Measures, PointMeasures, RunSeries } from "../../../pages/measures.js";
import type { Cell } from "../../../results/tables.js";
import type { CacheResult, ResultSide } from "../results/result.js";

/** Each is read off the nodes and off the model in the same way. */
export const MEASURES = {
  pInx: (side) => side.pInx,
  pSelect: (side) => side.pSelect,
  pDrop: (side) => side.pDrop,
  tracers: (side) => side.tracers,
  extinction: (side) => side.extinction,
  replicationMean: (side) => lastOf(side.replication, "mean"),
  replicationSd: (side) => lastOf(side.replication, "sd"),
  coverageMean: (side) => lastOf(side.coverage, "mean"),
  coverageSd: (side) => lastOf(side.coverage, "sd"),
  roundsToHalfCoverage: (side, nodes) => roundsToCover(side.coverage, nodes / 2),
} satisfies Record<string, (side: ResultSide, nodes: number) => number | null>;

/** The model has no counterpart of these. */
export const COUNTS = {
  itemsAlive: ({ observed }) => observed.itemsAlive,
  requestLoss: ({ observed }) => observed.loss.request,
  replyLoss: ({ observed }) => observed.loss.reply,
  overlappedShare: ({ exchanges }) => ratio(exchanges.overlapped, exchanges.completed),
} satisfies Record<string, (result: CacheResult) => number | null>;

function cacheIntervals({ observed, checks, scenario }: CacheResult): Measures {
  const { tracers, survivors, replication, coverage, pInx } = observed;
  const { gap = null, interval = null } = checks.find(({ name }) => name === "pInx") ?? {};
  return {
    ...ranged(
      "pInx",
      pInx === null || gap === null ? null : (interval?.map((end) => pInx + end - gap) ?? null),
    ),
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
}

export function cacheMeasures(result: CacheResult): PointMeasures {
  const measuresOf = (side: ResultSide): Measures =>
    recordOf(keysOf(MEASURES), (name) => MEASURES[name](side, result.scenario.nodes));
  const { observed, predicted, stepwise } = result;
  const counts = recordOf(keysOf(COUNTS), (name) => COUNTS[name](result));
  return {
    observed: { ...measuresOf(observed), ...counts, ...cacheIntervals(result) },
    predicted: measuresOf(predicted),
    stepwise: stepwise && { verdict: stepwise.verdict, predicted: measuresOf(stepwise.predicted) },
  };
}

export const CACHE_LOOKS: readonly MeasureLook[] = [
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
  ...COVERAGE_LOOKS,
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
  {
    measure: "pInx",
    chart: {
      ...P_INX,
      caption: "The chance that the contacted node holds an item that the initiator holds, over all rounds.",
    },
    swept: ["P_inx", 3],
  },
  {
    measure: "pDrop",
    chart: plainChart(
      "p-drop",
      "P_drop",
      "The chance that an item which may be overwritten in a completed exchange is overwritten.",
    ),
  },
];

export function cacheSeries(result: CacheResult): RunSeries[] {
  return (["observed", "predicted"] as const).flatMap((source) => {
    const { coverage, replication, itemsByRound, pInxByRound } = result[source];
    return [
      { quantity: "coverage", source, ...coverage },
      { quantity: "replication", source, ...replication },
      { quantity: "items_alive", source, mean: itemsByRound.alive, firstRound: 1 },
      { quantity: "p_inx", source, mean: pInxByRound },
    ];
  });
}

function stepwiseColumns(predicted: Predicted): Record<string, readonly Cell[]> {
  const { replication, coverage, pInxByRound, itemsByRound } = predicted;
  return {
    stepwise_replication_mean: replication.mean,
    stepwise_replication_sd: replication.sd,
    stepwise_coverage_mean: coverage.mean,
    stepwise_coverage_sd: coverage.sd,
    stepwise_p_inx: pInxByRound,
    stepwise_items_alive: itemsByRound.alive,
    stepwise_copies_sd: itemsByRound.sd,
    stepwise_turnover: itemsByRound.turnover,
    stepwise_reach: itemsByRound.reach,
  };
}

/** The columns of series.csv. P_inx, loss and item counts are those of the round that starts there; an empty cell has no value. */
export function cacheColumns({
  observed,
  predicted,
  stepwise,
}: CacheResult): Record<string, readonly Cell[]> {
  return {
    observed_replication_mean: observed.replication.mean,
    observed_replication_sd: observed.replication.sd,
    predicted_replication_mean: predicted.replication.mean,
    predicted_replication_sd: predicted.replication.sd,
    observed_coverage_mean: observed.coverage.mean,
    observed_coverage_sd: observed.coverage.sd,
    predicted_coverage_mean: predicted.coverage.mean,
    predicted_coverage_sd: predicted.coverage.sd,
    observed_p_inx: observed.pInxByRound,
    predicted_p_inx: predicted.pInxByRound,
    model_request_loss: predicted.lossByRound.request,
    model_reply_loss: predicted.lossByRound.reply,
    nodes_up: observed.nodesUp,
    dead_links: observed.membership?.deadLinksByRound ?? [],
    observed_items_alive: observed.itemsByRound.alive,
    predicted_items_alive: predicted.itemsByRound.alive,
    observed_copies_sd: observed.itemsByRound.sd,
    predicted_copies_sd: predicted.itemsByRound.sd,
    observed_turnover: observed.itemsByRound.turnover,
    predicted_turnover: predicted.itemsByRound.turnover,
    observed_reach: observed.itemsByRound.reach,
    predicted_reach: predicted.itemsByRound.reach,
    ...(stepwise && stepwiseColumns(stepwise.predicted)),
  };
}
