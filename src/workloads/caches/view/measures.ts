// What series.csv, a sweep and a comparison have of cache gossip. Users' programs rely on the order of the columns.
import { keysOf, recordOf } from "../../../base/records.js";
import { ratio } from "../../../base/totals.js";
import { P_INX } from "../../../pages/charts/comparison.js";
import {
  ITEM_DISPLAYS,
  itemColumns,
  itemIntervals,
  itemSeries,
  SPREAD_MEASURES,
} from "../../../pages/items/measures.js";
import { latencyMeasures, measureBases, plainChart, ranged } from "../../../pages/measures.js";
import type { MeasureDisplay, Measures, PointMeasures, RunSeries } from "../../../pages/measures.js";
import type { Columns, MeasurementView } from "../../../pages/view.js";
import type { CacheResult, ResultSide } from "../result.js";

/** Each is read off the nodes and off the model in the same way. */
const MEASURES = {
  pInx: (side) => side.pInx,
  pSelect: (side) => side.pSelect,
  pDrop: (side) => side.pDrop,
  ...SPREAD_MEASURES,
} satisfies Record<string, (side: ResultSide, nodes: number) => number | null>;

/** The model has no counterpart of these. */
const COUNTS = {
  itemsAlive: ({ observed }) => observed.itemsAlive,
  requestLoss: ({ observed }) => observed.loss.request,
  replyLoss: ({ observed }) => observed.loss.reply,
  overlappedShare: ({ exchanges }) => ratio(exchanges.overlapped, exchanges.completed),
} satisfies Record<string, (result: CacheResult) => number | null>;

function cacheIntervals(result: CacheResult): Measures {
  const { pInx } = result.observed;
  const { gap = null, interval = null } = result.checks.find(({ name }) => name === "pInx") ?? {};
  const ofPInx = pInx === null || gap === null ? null : (interval?.map((end) => pInx + end - gap) ?? null);
  return { ...ranged("pInx", ofPInx), ...itemIntervals(result) };
}

function cacheMeasures(result: CacheResult): PointMeasures {
  const measuresOf = (side: ResultSide): Measures =>
    recordOf(keysOf(MEASURES), (name) => MEASURES[name](side, result.scenario.nodes));
  const { observed, predicted, stepwise } = result;
  const counts = recordOf(keysOf(COUNTS), (name) => COUNTS[name](result));
  return {
    observed: { ...measuresOf(observed), ...counts, ...cacheIntervals(result), ...latencyMeasures(result) },
    predicted: measuresOf(predicted),
    bases: measureBases(result),
    stepwise: stepwise && { verdict: stepwise.verdict, predicted: measuresOf(stepwise.predicted) },
  };
}

const CACHE_DISPLAYS: readonly MeasureDisplay[] = [
  ...ITEM_DISPLAYS,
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

function cacheSeries({ observed, predicted, stepwise }: CacheResult): RunSeries[] {
  const sides = { observed, predicted, stepwise: stepwise?.predicted };
  return keysOf(sides).flatMap((source) => {
    const side = sides[source];
    return side ? [...itemSeries(side, source), { quantity: "p_inx", source, mean: side.pInxByRound }] : [];
  });
}

/** The columns of series.csv. P_inx, loss and item counts are those of the round that starts there; an empty cell has no value. */
function cacheColumns(result: CacheResult): Columns {
  const { observed, predicted, stepwise } = result;
  return itemColumns(
    result,
    {
      observed_p_inx: observed.pInxByRound,
      predicted_p_inx: predicted.pInxByRound,
      model_request_loss: predicted.lossByRound.request,
      model_reply_loss: predicted.lossByRound.reply,
      nodes_up: observed.nodesUp,
      dead_links: observed.membership?.deadLinksByRound ?? [],
    },
    { stepwise_p_inx: stepwise?.predicted.pInxByRound ?? [] },
  );
}

export const cacheColumnsView: MeasurementView<CacheResult> = {
  columns: cacheColumns,
  series: cacheSeries,
  measures: cacheMeasures,
  displays: CACHE_DISPLAYS,
};

/** The columns of a sweep with no result yet. */
export const PLANNED_MEASURES = {
  observed: Object.keys({ ...MEASURES, ...COUNTS }),
  predicted: Object.keys(MEASURES),
};
