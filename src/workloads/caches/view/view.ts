import { msOf } from "../../../base/units.js";
import { columns, figureBlock, section } from "../../../pages/blocks.js";
import type { Content } from "../../../pages/charts/markup.js";
import { deathNotes } from "../../../pages/items/death-notes.js";
import { HOLDER_LEGEND } from "../../../pages/items/live-figures.js";
import { itemSections, itemSetupWords, violationSection } from "../../../pages/items/sections.js";
import { streamColumns } from "../../../pages/items/stream-figures.js";
import type { WorkloadView } from "../../../pages/view.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import { CHECKS } from "../../../verdict/checks/list.js";
import type { CacheResult } from "../result.js";
import { cacheBrief } from "./brief.js";
import { estimatesTable, fatesTable, modelSections } from "./exchange-tables.js";
import { liveFigures } from "./live-figures.js";
import { CACHE_LOOKS, cacheColumns, cacheMeasures, cacheSeries, COUNTS, MEASURES } from "./measures.js";
import { nodeCard } from "./node-card.js";
import { cachePredictionInWords } from "./prediction.js";
import { runFigures } from "./run-figures.js";
import { cacheFamilies, progressWords, statusLines } from "./status.js";
import { stepsFigure, viewerSection } from "./step-viewer.js";
import { cacheScenarioLine, cacheSummary } from "./summary.js";

function cacheSections(result: CacheResult): Content {
  const { caches, ...groups } = runFigures(result);
  return [
    itemSections(result, groups),
    modelSections(result),
    section(
      "Caches",
      columns(
        caches.map((figure) => figureBlock(figure)),
        estimatesTable(result),
      ),
    ),
  ];
}

export const cacheView: WorkloadView<CacheResult, RoundPoint> = {
  name: "caches",
  checks: CHECKS,
  scenarioLine: cacheScenarioLine,
  excusesOverload: ({ model }) => model.loss === "measured",
  predictedBytes: ({ stepwise, predicted }) => (stepwise?.predicted ?? predicted).bytesPerSecond,
  brief: cacheBrief,
  summary: cacheSummary,
  progressWords,
  statusLines,
  predictionInWords: cachePredictionInWords,
  metrics: cacheFamilies,
  setupWords: itemSetupWords,
  figures: (result) => Object.values(runFigures(result)).flat(),
  reportSections: cacheSections,
  trafficTable: fatesTable,
  stepViewer: { script: "workloads/caches/viewer/main.js", section: viewerSection, figure: stepsFigure },
  dashboard: {
    figuresTitle: "Observed and predicted",
    figures: liveFigures,
    sections: (result) => [violationSection(result), modelSections(result)],
    cohortsOf: ({ cohorts }) => cohorts,
    legend: () => HOLDER_LEGEND,
    nodeCard,
    deathNotes: ({ items }) => (items === undefined ? null : deathNotes),
    timeoutMs: ({ timeout }) => msOf(timeout),
  },
  seriesColumns: cacheColumns,
  streamColumns,
  series: cacheSeries,
  measures: cacheMeasures,
  measureLooks: CACHE_LOOKS,
  plannedMeasures: { observed: Object.keys({ ...MEASURES, ...COUNTS }), predicted: Object.keys(MEASURES) },
};
