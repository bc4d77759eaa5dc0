import { dirname } from "node:path";
import type { Command } from "commander";
import { section, table } from "../base/terminal.js";
import { freshFolderPath, REPORT_FILE, shellPath } from "../results/folder.js";
import {
  compareRuns,
  COMPARISON_TABLE,
  figureColumns,
  type RunComparison,
} from "../studies/compare/compare.js";
import { withJson } from "./options.js";
import { answer } from "./output.js";

function inWords({ runs, report }: RunComparison): string {
  const columns = figureColumns(runs).filter(([, , isMain]) => isMain);
  const rows = runs.map((run) => [run.label, run.verdict, ...columns.map(([, cell]) => cell(run))]);
  return [
    ...section(
      "At the end",
      table([["run", "verdict", ...columns.map(([title]) => title.toLowerCase())], ...rows], 2),
    ),
    ...section(`Files in ${shellPath(dirname(report ?? "."))}`, [
      `${REPORT_FILE}, ${COMPARISON_TABLE}, and each figure in figures/`,
    ]),
  ]
    .join("\n")
    .trimEnd();
}

export function addCompareCommand(program: Command): void {
  withJson(program.command("compare").description("draw several finished runs in the same figures"))
    .argument("<dir...>", "two run folders or more")
    .option("--out <dir>", "a new or empty folder (default: a new one under runs/)")
    .action((paths: string[], options: { readonly out?: string; readonly json?: boolean }) => {
      answer(
        options,
        compareRuns(paths, () => options.out ?? freshFolderPath("compare")),
        inWords,
      );
    });
}
