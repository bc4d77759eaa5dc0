import { section, table, tableUnder, wrapped } from "../../base/terminal.js";
import { decimal, fixedPercent, grouped, significant, UNNAMED } from "../../base/words.js";
import type { Curve } from "../../collector/trajectories.js";
import type { BrokenAssumption } from "../../model/assumptions.js";
import type { Outlook } from "../../model/models.js";
import { balanceLines, type Datagrams } from "../../network/ledger.js";
import type { CommonResult } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { readingSentence, type FileReading } from "../../topology/files/reading.js";
import type { PlotSeries } from "../blocks.js";
import { expectationRows, VERDICT_SIGNS } from "../wording.js";

export const COLUMNS = 29;
export const PLOT_ROWS = 8;
const MARKS = { observed: "o", predicted: "·", both: "●" };

export const plotLegend = (hasSecondOpinion: boolean): string =>
  `${MARKS.observed} observed   ${MARKS.predicted} ${hasSecondOpinion ? "the paper's model" : "predicted"}   ${MARKS.both} both`;

/** Two curves, from zero up, in half a terminal's width. */
export function textPlot(
  { title, ends: [start, end], observed, predicted }: PlotSeries,
  height = PLOT_ROWS,
): string[] {
  const last = Math.max(observed.length, predicted.length) - 1;
  const most =
    [...observed, ...predicted].reduce((largest, value) => (value > largest ? value : largest), 0) || 1;
  const top = most < 1 ? Number(most.toPrecision(2)) : Math.ceil(most);
  const rowOf = (values: readonly number[], column: number): number =>
    Math.round((values[Math.round((column * last) / (COLUMNS - 1))] / top) * (height - 1));
  const markAt = (row: number, column: number): string => {
    const [isObserved, isPredicted] = [observed, predicted].map((values) => rowOf(values, column) === row);
    if (isObserved) return isPredicted ? MARKS.both : MARKS.observed;
    return isPredicted ? MARKS.predicted : " ";
  };
  const topLabel = significant(top);
  const margin = " ".repeat(topLabel.length);
  const rows = Array.from({ length: height }, (_, fromTop) => {
    const label = fromTop === 0 ? topLabel : fromTop === height - 1 ? "0".padStart(topLabel.length) : margin;
    return `${label} │${Array.from({ length: COLUMNS }, (_, column) => markAt(height - 1 - fromTop, column)).join("")}`;
  });

  return [
    `${margin}  ${title}`,
    ...rows,
    `${margin} └${"─".repeat(COLUMNS)}`,
    `${margin}  ${start}${end.padStart(COLUMNS - start.length)}`,
  ];
}

export function roundEnds(firstRound: number, points: number): PlotSeries["ends"] {
  return [`round ${firstRound}`, String(firstRound + points - 1)];
}

// What the summaries of a run, of a prediction and of a status have in common.

/** A summary shows the tracers of the last so many insertions. */
export const MOST_INSERTED = 3;

export function headline({ name }: CommonScenario, scenarioLine: string): string {
  return wrapped(name === UNNAMED ? scenarioLine : `${name}: ${scenarioLine}`, "  ").join("\n");
}

/** What was read from the topology's file, if it has one. */
export function readingLines(reading: FileReading | null, { nodes }: CommonScenario): string[] {
  return reading === null ? [] : wrapped(readingSentence(reading, nodes), "  ");
}

export function finalValue({ mean, sd }: Curve): string {
  return decimal(mean.at(-1), 1) + (sd.length > 0 ? ` ± ${decimal(sd.at(-1), 1)}` : "");
}

export function ledgerLines(datagrams: Datagrams): string[] {
  const { delayed, reordered, ignored } = datagrams;
  const aside = Object.entries({ delayed, reordered, ...ignored }).flatMap(([name, count]) =>
    count > 0 ? `${name} ${grouped(count)}` : [],
  );
  return [
    ...table(balanceLines(datagrams, String).map(([name, count]) => [name, grouped(count)])),
    ...(aside.length === 0 ? [] : [`outside the balance: ${aside.join(", ")}`]),
  ];
}

export function bullets(title: string, texts: readonly string[]): string[] {
  const lines = texts.flatMap((text) => wrapped(`- ${text}`, "  "));
  return section(title, lines);
}

export function assumptionsSection(assumptions: readonly BrokenAssumption[]): string[] {
  return bullets(
    "Assumptions of the model that this scenario breaks",
    assumptions.map(({ name, detail }) => `${name}: ${detail}`),
  );
}

export function intervalInWords({ chanceToReachInterval }: Pick<Outlook, "chanceToReachInterval">): string {
  const ends = (chanceToReachInterval ?? []).map((end) => fixedPercent(end));
  return ends.join(" to ").replace("%", "");
}

/** The first `most` checks of `expect`. Those that fail come first. */
export function expectationLines(result: CommonResult, most = Infinity): string[] {
  const order = ["disagrees", "inconclusive", "agrees"];
  const rows = expectationRows(result)
    .sort((a, b) => order.indexOf(a.check.verdict) - order.indexOf(b.check.verdict))
    .slice(0, most);
  const cells = rows.map(({ check, cells: [name, ...figures] }) => [
    `${VERDICT_SIGNS[check.verdict]} ${name}`,
    ...figures,
  ]);
  return withNotes(tableUnder(["", "observed", "expected"], cells), [
    undefined,
    ...rows.map(({ check }) => check.note),
  ]);
}

/** Puts each note under the line of the same index. */
export function withNotes(lines: readonly string[], notes: readonly (string | undefined)[]): string[] {
  return lines.flatMap((line, index) => {
    const note = notes[index];
    return [line, ...(note ? wrapped(note, "", 4).map((part) => `    ${part}`) : [])];
  });
}
