import { VERSION } from "../../base/version.js";
import { bitRate, counted, grouped, MISSING } from "../../base/words.js";
import { figureGrid, section, table, verdictBadge, warning } from "../../pages/blocks.js";
import { html, type Content } from "../../pages/charts/markup.js";
import { curvesOf, overlayFigures, seriesOfResult } from "../../pages/overlay-figures.js";
import { writePage } from "../../pages/page.js";
import { REPORT_FILE, ResultFolder } from "../../results/folder.js";
import { csvOf } from "../../results/tables.js";
import { MEASURE_LOOKS, viewOf } from "../../workloads/views.js";
import { findingsOf, type PointFindings } from "../sweep/summary.js";
import { differences, loadRuns, type LoadedRun } from "./runs.js";

export const COMPARISON_TABLE = "compare.csv";
const NEEDED_BYTES = 2e6;

export interface ComparedRun extends PointFindings {
  readonly label: string;
  readonly folder: string;
  readonly rounds: number;
  readonly trials: number;
  readonly partial: boolean;
  readonly bytesPerSecond: number | null;
}

/** What `compare --json` prints. */
export interface RunComparison {
  readonly runs: readonly ComparedRun[];
  /** The paths of the two files; null if none was written. */
  readonly report: string | null;
  readonly table: string | null;
}

type FigureColumn = [title: string, cell: (run: ComparedRun) => string, isMain?: boolean];

const FIGURES: FigureColumn[] = [
  ["Rounds", ({ rounds }) => grouped(rounds)],
  ["Trials", ({ trials }) => grouped(trials)],
  ...MEASURE_LOOKS.flatMap(({ measure, compared }): FigureColumn[] =>
    compared
      ? [[compared.title, ({ observed }) => compared.cell(observed[measure] ?? null), compared.isMain]]
      : [],
  ),
  ["A node sends", ({ bytesPerSecond: bytes }) => (bytes === null ? MISSING : bitRate(8 * bytes)), true],
];

/** The figures that any of the runs has. */
export function figureColumns(runs: readonly ComparedRun[]): FigureColumn[] {
  return FIGURES.filter(([, cell]) => runs.some((run) => cell(run) !== MISSING));
}

/** One row for each run, quantity, source and round, in chunks. */
function* tidyCsv(runs: readonly LoadedRun[]): Generator<string> {
  for (const { label, result } of runs) {
    const run = [label, result.scenario.protocol.replace(/^.*[\\/]/, ""), result.scenario.nodes];
    for (const { quantity, source, firstRound = 0, mean, sd = [] } of seriesOfResult(result, viewOf(result)))
      yield csvOf(
        mean.map((value, index) => [...run, quantity, source, firstRound + index, value, sd[index]]),
      );
  }
}

function cautions({ label, result: { partial, failure, overload, rounds } }: LoadedRun): Content {
  return [
    failure !== null && warning(`${label} failed: ${failure}`),
    failure === null && partial && warning(`${label} ended early, after ${counted(rounds, "round")}.`),
    overload !== null && warning(`${label} was overloaded: ${overload.reasons.join("; ")}.`),
  ];
}

function writeFiles(
  folder: ResultFolder,
  loaded: readonly LoadedRun[],
  runs: readonly ComparedRun[],
  headings: string,
): void {
  folder.write(COMPARISON_TABLE, [headings, ...tidyCsv(loaded)]);
  const figures = overlayFigures(
    loaded.map(({ label, result }) => ({ label, curves: curvesOf(result, viewOf(result)) })),
  );
  const [columns, labels] = [figureColumns(runs), runs.map(({ label }) => label)];
  const cellsOf = (run: ComparedRun): string[] => columns.map(([, cell]) => cell(run));
  const rows = runs.map((run) => [run.label, verdictBadge(run.verdict), ...cellsOf(run)]);
  const settings = differences(loaded.map(({ result }) => result)).map(([key, values]) => [
    key,
    ...values.map((value) => value ?? MISSING),
  ]);
  const body = [
    html`<header>
      <h1>A comparison of ${counted(runs.length, "run")}</h1>
      <p class="note">
        Made by gossiplab ${VERSION}. ${COMPARISON_TABLE} has every curve, in full precision.
      </p>
    </header>`,
    loaded.map(cautions),
    figures.length > 0 && section("Over the rounds", figureGrid(figures)),
    section(
      "At the end",
      table(["Run", "Verdict", ...columns.map(([title]) => title)], rows, { wordColumns: [1] }),
      html`<p class="note">In cache gossip, the nodes reached are a mean over the tracers that survive.</p>`,
    ),
    section(
      "Settings that differ",
      table(["Key", ...labels], [...settings, ["folder", ...runs.map((run) => run.folder)]], {
        wordColumns: labels.map((_, run) => run + 1),
      }),
    ),
  ];
  writePage(folder, "A comparison of runs: gossiplab", body, figures);
}

/** Reads finished runs, and changes none. `outOf` gives the folder for a report and a table, once the runs are known to be sound. */
export function compareRuns(paths: readonly string[], outOf: (() => string) | null): RunComparison {
  const loaded = loadRuns(paths);
  const runs = loaded.map(({ label, folder, result }) => {
    const { rounds, trials, partial, observed } = result;
    const { bytesPerSecond } = observed;
    return { label, folder, rounds, trials, partial, bytesPerSecond, ...findingsOf(result) };
  });
  if (outOf === null) return { runs, report: null, table: null };
  const headings = csvOf([["run", "protocol", "nodes", "quantity", "source", "round", "mean", "sd"]]);
  const folder = ResultFolder.create(outOf(), NEEDED_BYTES, COMPARISON_TABLE, headings);
  writeFiles(folder, loaded, runs, headings);
  return { runs, report: folder.pathOf(REPORT_FILE), table: folder.pathOf(COMPARISON_TABLE) };
}
