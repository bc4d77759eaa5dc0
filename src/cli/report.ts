import type { Command } from "commander";
import { InputError, messageOf } from "../input/errors.js";
import { REPORT_FILE } from "../report/page.js";
import { writeReport } from "../report/write-report.js";
import { FILES, ResultFolder } from "../results/folder.js";
import { readResult } from "../results/run-files.js";
import { answer, shellPath } from "./output.js";

function rebuildReport(path: string, options: { readonly json?: boolean }): void {
  const folder = new ResultFolder(path);
  try {
    writeReport(folder, readResult(folder));
  } catch (cause) {
    // Reading checks the outline of a result alone, so a part that is missing deeper down shows here.
    if (!(cause instanceof TypeError)) throw cause;
    throw new InputError(
      `${folder.pathOf(FILES.result)} is damaged (${messageOf(cause)}). Restore it, or run the scenario again.`,
      { cause },
    );
  }
  answer(options, { report: folder.pathOf(REPORT_FILE) }, ({ report }) => `Wrote ${shellPath(report)}`);
}

export function addReportCommand(program: Command): void {
  program
    .command("report")
    .description("rebuild a run's report.html and figures from its result.json")
    .argument("<dir>", "the run folder")
    .option("--json", "print the report's path as JSON")
    .action(rebuildReport);
}
