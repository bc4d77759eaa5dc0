import { ratio } from "../../base/totals.js";
import { VERSION } from "../../base/version.js";
import { bitRate, counted, grouped, listed, MISSING, significant } from "../../base/words.js";
import { figureGrid, section, table, verdictBadge, warning } from "../../pages/elements.js";
import { html, type Content } from "../../pages/charts/markup.js";
import { curvesOf, overlayFigures, seriesOfResult } from "../../pages/overlay-figures.js";
import { withBasis } from "../../pages/measures.js";
import { writePage } from "../../pages/page.js";
import { intervalNote, withInterval } from "../../pages/wording.js";
import { REPORT_FILE, ResultFolder } from "../../results/folder.js";
import { csvOf } from "../../results/tables.js";
import { displaysOf, viewOf } from "../../workloads/views.js";
import { differences, sharedInWords } from "../settings.js";
import { findingsOf, measureOf, shownMeasures, type PointFindings } from "../sweep/summary.js";
import { loadRuns, type LoadedRun } from "./runs.js";

export const COMPARISON_TABLE = "compare.csv";
const NEEDED_BYTES = 2e6;

export interface ComparedRun extends PointFindings {
  readonly label: string;
  readonly folder: string;
  readonly rounds: number;
  readonly trials: number;
  readonly partial: boolean;
  readonly confidence: number;
  readonly bytesPerSecond: number | null;
  /** By all nodes in one trial, with its interval across the trials. */
  readonly bytesSent: number | null;
  readonly bytesSentInterval: readonly number[] | null;
}

/** What `compare --json` prints. */
export interface RunComparison {
  readonly runs: readonly ComparedRun[];
  /** By key: its value in each run, or null in one that has none. */
  readonly differences: Record<string, (string | null)[]>;
  /** The paths of the two files; null if none was written. */
  readonly report: string | null;
  readonly table: string | null;
}

type FigureColumn = [title: string, cell: (run: ComparedRun) => string, isMain?: boolean];

const megabytes = (bytes: number | null): string => significant(bytes === null ? null : bytes / 1e6);

/** The figures that any of the runs has. Those of pooled trials come with their intervals. */
export function figureColumns(runs: readonly ComparedRun[]): FigureColumn[] {
  const displays = displaysOf(shownMeasures(runs.map((findings) => ({ findings }))));
  const figures: FigureColumn[] = [
    ["Rounds", ({ rounds }) => grouped(rounds)],
    ["Trials", ({ trials }) => grouped(trials)],
    ...displays.flatMap(({ measure, compared }): FigureColumn[] => {
      if (compared === undefined) return [];
      const cell = (run: ComparedRun): string => {
        const { observed, trials } = run;
        const interval = trials > 1 ? [observed[`${measure}Low`], observed[`${measure}High`]] : [];
        return withBasis(withInterval(measureOf(observed, measure), interval, compared.cell), run, measure);
      };
      return [[compared.title, cell, compared.isMain]];
    }),
    ["A node sends", ({ bytesPerSecond: bytes }) => (bytes === null ? MISSING : bitRate(8 * bytes)), true],
  ];
  const bytes: FigureColumn = [
    "Bytes sent, millions",
    ({ bytesSent, bytesSentInterval }) => withInterval(bytesSent, bytesSentInterval ?? [], megabytes),
    true,
  ];
  // What a run keeps alive stands beside what that costs.
  const all = figures.toSpliced(2 + Number(displays.at(0)?.measure === "itemsAlive"), 0, bytes);
  return all.filter(([, cell]) => runs.some((run) => cell(run) !== MISSING));
}

/** Says what the brackets in those columns are, if there are any. */
export function figureNotes(runs: readonly ComparedRun[]): string[] {
  const levels = new Set(runs.flatMap(({ trials, confidence }) => (trials > 1 ? confidence : [])));
  const [confidence] = levels;
  if (levels.size === 0) return [];
  const note =
    levels.size === 1
      ? intervalNote(confidence)
      : "In brackets: the interval across the trials, at each run's confidence.";
  return [`${note} Figures are for one trial.`];
}

/** One row for each run, quantity, source and round, in chunks. */
function* tidyCsv(runs: readonly LoadedRun[]): Generator<string> {
  for (const { label, result } of runs) {
    const run = [label, result.scenario.protocol.replace(/^.*[\\/]/, ""), result.scenario.nodes];
    for (const { quantity, source, mean, sd = [], low = [], high = [] } of seriesOfResult(
      result,
      viewOf(result),
    ))
      yield csvOf(
        mean.map((value, index) => [
          ...run,
          quantity,
          source,
          index,
          value,
          sd[index],
          low[index],
          high[index],
        ]),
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

export function differencesInWords({ differences: differing }: Pick<RunComparison, "differences">): string {
  const keys = Object.keys(differing);
  return keys.length === 0 ? "The runs have the same settings." : `The runs differ in ${listed(keys)}.`;
}

function writeFiles(
  folder: ResultFolder,
  loaded: readonly LoadedRun[],
  found: Pick<RunComparison, "runs" | "differences">,
  headings: string,
): void {
  const { runs } = found;
  const notes = [differencesInWords(found), sharedInWords(loaded.map(({ settings }) => settings))];
  folder.write(COMPARISON_TABLE, [headings, ...tidyCsv(loaded)]);
  const figures = overlayFigures(
    loaded.map(({ label, result }) => ({ label, curves: curvesOf(result, viewOf(result)) })),
    notes,
  );
  const columns = figureColumns(runs);
  const labels = runs.map(({ label }) => label);
  const cellsOf = (run: ComparedRun): string[] => columns.map(([, cell]) => cell(run));
  const rows = runs.map((run) => [run.label, verdictBadge(run.verdict), ...cellsOf(run)]);
  const settings = Object.entries(found.differences).map(([key, values]) => [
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
    section(
      "What was run",
      html`<p>${notes.join(" ")}</p>`,
      table(["Key", ...labels], [...settings, ["folder", ...runs.map((run) => run.folder)]], {
        wordColumns: labels.map((_, run) => run + 1),
      }),
    ),
    figures.length > 0 && section("Over the rounds", figureGrid(figures)),
    section(
      "At the end",
      table(["Run", "Verdict", ...columns.map(([title]) => title)], rows, { wordColumns: [1] }),
      html`<p class="note">
        ${figureNotes(runs)} Where nodes hold items, the nodes reached are a mean over the tracers that
        survive.
      </p>`,
    ),
  ];
  writePage(folder, "A comparison of runs: gossiplab", body, figures);
}

/** Reads finished runs, and changes none. `outOf` gives the folder for a report and a table, once the runs are known to be sound. */
export function compareRuns(paths: readonly string[], outOf: (() => string) | null): RunComparison {
  const loaded = loadRuns(paths);
  const runs = loaded.map(({ label, folder, result }) => {
    const { rounds, trials, partial, observed, datagrams, intervals, scenario } = result;
    const traffic = {
      bytesPerSecond: observed.bytesPerSecond,
      bytesSent: datagrams.bytes && ratio(datagrams.bytes.sent, trials),
      bytesSentInterval: intervals["datagrams.bytes.sent"]?.map((end) => end / trials) ?? null,
    };
    return {
      label,
      folder,
      rounds,
      trials,
      partial,
      confidence: scenario.confidence,
      ...traffic,
      ...findingsOf(result),
    };
  });
  const differing = differences(loaded.map(({ settings }) => settings));
  const found = {
    runs,
    differences: Object.fromEntries(
      differing.map(([key, values]) => [key, values.map((value) => value ?? null)]),
    ),
  };
  if (outOf === null) return { ...found, report: null, table: null };
  const headings = csvOf([
    ["run", "protocol", "nodes", "quantity", "source", "round", "mean", "sd", "low", "high"],
  ]);
  const folder = ResultFolder.create(outOf(), NEEDED_BYTES, COMPARISON_TABLE, headings);
  writeFiles(folder, loaded, found, headings);
  return { ...found, report: folder.pathOf(REPORT_FILE), table: folder.pathOf(COMPARISON_TABLE) };
}
