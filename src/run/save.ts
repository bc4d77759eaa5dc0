import { REPORT_FILE } from "../pages/page.js";
import { removeReport, writeReport } from "../pages/report.js";
import { FILES, type ResultFolder } from "../results/folder.js";
import { readResult, writeTables } from "../results/run-files.js";
import type { AnyResult, RunResults } from "../results/run-results.js";

/** What an interrupted run wrote must not pass for the figures of the one that resumed it. */
function removeEarlierFiles(folder: ResultFolder): void {
  if (folder.has(FILES.result)) removeReport(folder, readResult(folder));
  for (const name of [FILES.series, FILES.replay, FILES.overlay, FILES.trace, FILES.steps, FILES.tracers])
    folder.remove(name);
}

/**
 * `result.json` takes its room on the disk first, since it matters most. It takes its name last, since
 * other processes go by it: whoever sees it knows that nothing else is being written.
 */
export function saveRun(folder: ResultFolder, result: AnyResult, results: RunResults): void {
  const draft = folder.draft(FILES.result, `${JSON.stringify(result)}\n`);
  try {
    removeEarlierFiles(folder);
    results.writeFiles(folder, result.trials);
    writeTables(folder, result);
    writeReport(folder, result);
  } finally {
    draft.publish();
  }
}

/** Makes the tables and the report of a saved run, if a full disk kept them from being written. */
export function restoreFiles(folder: ResultFolder, result: AnyResult): void {
  if (folder.has(REPORT_FILE)) return;
  writeTables(folder, result);
  writeReport(folder, result);
}
