import { dirname } from "node:path";
import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { asText, foldedTable, section, wrapped } from "../base/terminal.js";
import { freshFolderPath, REPORT_FILE, ResultFolder, shellPath } from "../results/folder.js";
import { writeReport } from "../run/save.js";
import {
  compareRuns,
  COMPARISON_TABLE,
  differencesInWords,
  figureColumns,
  figureNotes,
} from "../studies/compare/compare.js";
import type { RunComparison } from "../studies/compare/compare.js";
import { explain as explainCaches } from "../workloads/caches/explain/explain.js";
import { isCacheResult } from "../workloads/caches/result.js";
import type { ExplainOptions, Explanation } from "../workloads/explanation.js";
import { explain as explainMessages } from "../workloads/messages/explain.js";
import { isMessageResult } from "../workloads/messages/result.js";
import { readResult } from "../workloads/stored.js";
import { withJson } from "./options.js";
import { answer } from "./output.js";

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

function explanationOf(folder: ResultFolder, options: ExplainOptions): Explanation {
  const result = readResult(folder);
  if (isCacheResult(result)) return explainCaches(folder, result, options);
  if (isMessageResult(result) && result.workload !== "programs")
    return explainMessages(folder, result, options);
  throw new InputError(
    `This run's nodes hold no items to trace. For this run, see ${shellPath(folder.pathOf(REPORT_FILE))}.`,
  );
}

function explainRun(path: string, options: ExplainOptions & { readonly json?: boolean }): void {
  const { value, inWords } = explanationOf(new ResultFolder(path), options);
  answer(options, value, inWords);
}

export function addExplainCommand(program: Command): void {
  withJson(program.command("explain").description("tell how items died, in a small run or one with --trace"))
    .argument("<dir>", "the run folder")
    .option("--tracer <n>", "the steps of one tracer, counted from 0")
    .option("--trial <n>", "one trial, counted from 0 (default: all, or with --tracer the first)")
    .option("--steps", "every step of a small run, with the caches")
    .action(explainRun);
}

function inWords(comparison: RunComparison): string {
  const { runs, report } = comparison;
  const columns = figureColumns(runs).filter(([, , isMain]) => isMain);
  const rows = runs.map((run) => [run.label, run.verdict, ...columns.map(([, cell]) => cell(run))]);
  const headings = [
    "run",
    "verdict",
    ...columns.map(([title]) => title.replace(/^\p{Lu}(?=\p{Ll}| )/u, (first) => first.toLowerCase())),
  ];
  const files = `${REPORT_FILE}, ${COMPARISON_TABLE}, and each figure in figures/`;
  return asText([
    ...wrapped(differencesInWords(comparison)),
    "",
    ...section("At the end", [...foldedTable([headings, ...rows], 2, 1), ...figureNotes(runs)]),
    ...section(`Files in ${shellPath(dirname(report ?? "."))}`, [files]),
  ]);
}

export function addCompareCommand(program: Command): void {
  withJson(program.command("compare").description("draw several finished runs in the same figures"))
    .argument("<dir...>", "two run folders or more")
    .option("--out <dir>", "a new or empty folder (default: a new one under runs/)")
    .action((paths: string[], options: { readonly out?: string; readonly json?: boolean }) => {
      const comparison = compareRuns(paths, () => options.out ?? freshFolderPath("compare"));
      answer(options, comparison, inWords);
    });
}
