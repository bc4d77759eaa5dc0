import { REPORT_FILE } from "../src/report/page.js";
import { removeReport, writeReport } from "../src/report/write-report.js";
import type { Endings } from "../src/results/endings.js";
import { FILES, type ResultFolder } from "../src/results/folder.js";
import type { Result } from "../src/results/result.js";
import { readResult, writeEndings, writeTables } from "../src/results/run-files.js";
import type { Experiment } from "../src/scenario/experiment.js";

/** What an interrupted run wrote must not pass for the figures of the one that resumed it. */
function removeEarlierFiles(folder: ResultFolder): void {
  if (folder.has(FILES.result)) removeReport(folder, readResult(folder));
  for (const name of [FILES.series, FILES.replay, FILES.overlay, FILES.trace]) folder.remove(name);
}

/**
 * `result.json` takes its room on the disk first, since it matters most. It takes its name last, since
 * other processes go by it: whoever sees it knows that nothing else is being written.
 */
export function saveRun(
  folder: ResultFolder,
  experiment: Experiment,
  result: Result,
  endings: Endings,
): void {
  const draft = folder.draft(FILES.result, `${JSON.stringify(result)}\n`);
  try {
    removeEarlierFiles(folder);
    writeEndings(folder, experiment, endings);
    writeTables(folder, result);
    writeReport(folder, result);
  } finally {
    draft.publish();
  }
}

/** Makes the tables and the report of a saved run, if a full disk kept them from being written. */
export function restoreFiles(folder: ResultFolder, result: Result): void {
  if (folder.has(REPORT_FILE)) return;
  writeTables(folder, result);
  writeReport(folder, result);
}
