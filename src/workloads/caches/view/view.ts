import { msOf } from "../../../base/units.js";
import { decimal, grouped } from "../../../base/words.js";
import { columns, figureBlock, figureGrid, section, table } from "../../../pages/blocks.js";
import type { Figure } from "../../../pages/charts/figure.js";
import { html, type Content } from "../../../pages/charts/markup.js";
import type { WorkloadView } from "../../../pages/view.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import { CHECKS } from "../../../verdict/checks/list.js";
import type { CacheResult } from "../results/result.js";
import { cacheBrief } from "./brief.js";
import { estimatesTable, fatesTable, modelSections, violationSection } from "./exchange-tables.js";
import { liveFigures } from "./live-figures.js";
import { CACHE_LOOKS, cacheColumns, cacheMeasures, cacheSeries, COUNTS, MEASURES } from "./measures.js";
import { deathNotes, nodeCard } from "./node-card.js";
import { cachePredictionInWords } from "./prediction.js";
import { MOST_INSERTIONS_DRAWN, runFigures } from "./run-figures.js";
import { cacheFamilies, progressWords, statusLines } from "./status.js";
import { stepsFigure, viewerSection } from "./step-viewer.js";
import { streamColumns } from "./stream-figures.js";
import { cacheScenarioLine, cacheSummary } from "./summary.js";

function insertions({ observed, predicted }: CacheResult, figures: readonly Figure[]): Content {
  const rows = observed.inserted.map(({ round, tracers, survivors, extinction }, index) => [
    round,
    grouped(tracers),
    grouped(survivors),
    decimal(extinction),
    decimal(predicted.inserted[index].extinction),
  ]);
  const cut = rows.length > MOST_INSERTIONS_DRAWN && `The first ${MOST_INSERTIONS_DRAWN} are drawn.`;
  return (
    rows.length > 0 &&
    section(
      "Inserted tracers",
      figureGrid(figures),
      table(["Inserted in round", "Tracers", "Survivors", "Extinction", "Predicted extinction"], rows),
      cut !== false && html`<p class="note">${cut}</p>`,
    )
  );
}

function cacheSections(result: CacheResult): Content {
  const { items, stream, spread, inserted, caches } = runFigures(result);
  const noSpread = result.rounds === 0 ? "No round was completed." : "No tracer was followed from round 0.";

  return [
    violationSection(result),
    stream.length > 0 && section("A new item, by its age", figureGrid(stream)),
    section("Item counts", figureGrid(items)),
    section("Spread of the tracers", spread.length > 0 ? figureGrid(spread) : html`<p>${noSpread}</p>`),
    insertions(result, inserted),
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
  figures: (result) => Object.values(runFigures(result)).flat(),
  reportSections: cacheSections,
  trafficTable: fatesTable,
  stepViewer: { script: "workloads/caches/viewer/main.js", section: viewerSection, figure: stepsFigure },
  dashboard: {
    figuresTitle: "Observed and predicted",
    figures: liveFigures,
    sections: (result) => [violationSection(result), modelSections(result)],
    cohortsOf: ({ cohorts }) => cohorts,
    legend: () => ({
      holds: "Holds the tracer",
      held: "Has held it",
      never: "Never had it",
      crashed: "Crashed",
    }),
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
