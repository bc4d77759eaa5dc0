import type { Command } from "commander";
import { REPORT_FILE } from "../pages/page.js";
import { writeReport } from "../pages/report.js";
import { ResultFolder } from "../results/folder.js";
import { readResult } from "../results/run-files.js";
import { answer, shellPath } from "./output.js";

function rebuildReport(path: string, options: { readonly json?: boolean }): void {
  const folder = new ResultFolder(path);
  writeReport(folder, readResult(folder));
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
