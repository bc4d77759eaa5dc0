// The exchanges of cache gossip, and how alike they leave the caches.
import { grouped } from "../../../base/words.js";
import { facts, figures, sectionOf, tableOf } from "../../../pages/blocks.js";
import {
  changeMarkers,
  countFigure,
  observedLine,
  P_INX,
  runningFigures,
} from "../../../pages/charts/comparison.js";
import type { Figure, Point } from "../../../pages/charts/figure.js";
import { bothSides } from "../../../pages/items/item-figures.js";
import { liveSeries, roundAxis, waitingText, type DrawnSide } from "../../../pages/items/live-figures.js";
import { oneSample, samplesBy } from "../../../pages/view.js";
import type { MeasurementView, MetricFamily, Watched } from "../../../pages/view.js";
import type { RunStatus } from "../../../results/api-answers.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import type { CacheResult, ResultSide } from "../result.js";
import { estimatesTable, fateSection, transitionSections } from "./exchange-tables.js";

const CACHES_TITLE = "Caches";

function cacheFigures(result: CacheResult): Figure[] {
  const { observed, predicted, topology, changes } = result;
  const empty = predicted.pInxByRound.length === 0 && { caption: "No round was completed." };
  const pInx = {
    ...P_INX,
    ...empty,
    series: bothSides<ResultSide>(result, ({ pInxByRound }) => pInxByRound),
  };
  const ofCrashes = runningFigures(observed.nodesUp, topology.nodes);
  const deadLinks = observed.membership?.deadLinksByRound;
  const caption = "Links in running nodes' caches to crashed nodes.";
  if (ofCrashes.length > 0 && deadLinks)
    ofCrashes.push(countFigure("dead-links", "Dead links", caption, observedLine(deadLinks)));
  const markers = changeMarkers(changes);
  return [pInx, ...ofCrashes].map((figure) => ({ ...figure, markers }));
}

function livePInx(watched: Watched<CacheResult, RoundPoint>): Figure {
  const { history, changes, status } = watched;
  // A point counts the rounds completed, and P_inx belongs to the last of them.
  const pInxOf = (side: DrawnSide): Point[] =>
    history.map(({ round, pInx }) => ({ x: round - 1, y: pInx[side] ?? null }));
  const caption = "The chance that the contacted node holds an item that the initiator holds.";
  return {
    ...P_INX,
    caption: history.length === 0 ? waitingText(status) : caption,
    x: roundAxis(watched, 0),
    series: liveSeries(watched, pInxOf),
    markers: changeMarkers(changes),
  };
}

function exchangeMetrics({ exchanges, latest }: RunStatus<RoundPoint>): MetricFamily[] {
  const { completed, timedOut, refused, abandoned } = exchanges;
  return [
    ["exchanges_started_total", "Exchanges begun.", oneSample(exchanges.started)],
    [
      "exchanges_ended_total",
      "Exchanges ended.",
      samplesBy("outcome", { completed, timedOut, refused, abandoned }),
    ],
    [
      "exchanges_overlapped_total",
      "Completed exchanges that another overlapped.",
      oneSample(exchanges.overlapped),
    ],
    ["p_inx", "P_inx in the latest round.", samplesBy("side", latest?.pInx ?? {})],
  ];
}

export const exchangesView: MeasurementView<CacheResult, RoundPoint> = {
  sections: (result) => [
    ...transitionSections(result),
    sectionOf(
      CACHES_TITLE,
      figures(() => cacheFigures(result)),
      tableOf(estimatesTable(result)),
    ),
    fateSection(result),
  ],
  liveFigures: (watched) => [livePInx(watched)],
  status({ exchanges }) {
    const counts = Object.entries(exchanges).filter(([key, count]) => count > 0 || key === "started");
    return [sectionOf("Exchanges", facts(counts.map(([key, count]) => [key, grouped(count)])))];
  },
  metrics: exchangeMetrics,
};

const meanOverTrials = (mean: number): string => String(Number(mean.toFixed(2)));

export const overlayView: MeasurementView<CacheResult> = {
  sections({ observed: { membership } }) {
    if (membership === undefined) return [];
    const ofOverlay = facts([
      ["components of the overlay", meanOverTrials(membership.components)],
      ["links to crashed nodes", meanOverTrials(membership.deadLinks)],
    ]);
    return [sectionOf(CACHES_TITLE, ofOverlay)];
  },
};
