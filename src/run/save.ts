import type { ResultBuilder } from "../measurements/result-builder.js";
import { figuresIn } from "../pages/blocks.js";
import { itemsOf } from "../pages/items/result.js";
import { streamColumns } from "../pages/items/stream-figures.js";
import { figureFile } from "../pages/page.js";
import { writeRunPage } from "../pages/report.js";
import { columnsOf, sectionsOf, STEPS_FIGURE, type Columns } from "../pages/view.js";
import { FILES, modeToRepeat, REPORT_FILE, type ResultFolder } from "../results/folder.js";
import { replayOf, scenarioYaml, type CommonResult } from "../results/result.js";
import { csvOf } from "../results/tables.js";
import type { CommonScenario } from "../scenario/scenario.js";
import { stepViewerOf } from "../workloads/caches/view/step-viewer.js";
import { readResult } from "../workloads/stored.js";
import { viewOf } from "../workloads/views.js";

/** What an interrupted run wrote must not pass for the figures of the one that resumed it. */
function removeEarlierFiles(folder: ResultFolder): void {
  const earlier = folder.has(FILES.result) ? readResult(folder) : null;
  const figures = earlier === null ? [] : figuresIn(sectionsOf(earlier, viewOf(earlier)));
  const report = earlier === null ? [] : [REPORT_FILE, STEPS_FIGURE, ...figures.map(figureFile)];
  const { series, stream, replay, overlay, trace, steps, tracers, events, deaths } = FILES;
  for (const name of [...report, series, stream, replay, overlay, trace, steps, tracers, events, deaths])
    folder.remove(name);
}

export function writeReport(folder: ResultFolder, result: CommonResult): void {
  writeRunPage(folder, result, viewOf(result), stepViewerOf(folder));
}

/** One row for each of `rows`, under its number. */
function numberedCsv(heading: string, rows: readonly unknown[], columns: Columns): string {
  const cells = rows.map((_, row) => [row, ...Object.values(columns).map((values) => values[row])]);
  return csvOf([[heading, ...Object.keys(columns)], ...cells]);
}

export function seriesCsv(result: CommonResult): string {
  return numberedCsv("round", result.observed.nodesUp, columnsOf(result, viewOf(result)));
}

/** Writes the files that can be made again from `result.json`. Only `scenario` has the values of `params.env`. */
function writeDerivedFiles(folder: ResultFolder, result: CommonResult, scenario: CommonScenario): void {
  folder.write(FILES.series, seriesCsv(result));
  const items = itemsOf(result);
  const byAge = items && streamColumns(items);
  if (byAge) folder.write(FILES.stream, numberedCsv("age", Object.values(byAge)[0], byAge));
  const replay = replayOf({ ...result, scenario });
  if (replay !== null) folder.write(FILES.replay, scenarioYaml(replay), modeToRepeat(replay));
  writeReport(folder, result);
}

/**
 * `result.json` takes its room on the disk first, since it matters most. It takes its name last, since
 * other processes go by it: whoever sees it knows that nothing else is being written.
 */
export function saveRun(
  folder: ResultFolder,
  result: CommonResult,
  results: ResultBuilder,
  scenario: CommonScenario,
): void {
  const draft = folder.draft(FILES.result, `${JSON.stringify(result)}\n`);
  try {
    removeEarlierFiles(folder);
    results.writeFiles(folder, result);
    writeDerivedFiles(folder, result, scenario);
  } finally {
    draft.publish();
  }
}

/** Makes the tables and the report of a saved run, if a full disk kept them from being written. */
export function restoreFiles(folder: ResultFolder, result: CommonResult, scenario: CommonScenario): void {
  if (!folder.has(REPORT_FILE)) writeDerivedFiles(folder, result, scenario);
}
