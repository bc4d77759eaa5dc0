import { capitalised, grouped, significant } from "../../../base/words.js";
import { columns, figureGrid, section, table } from "../../../pages/blocks.js";
import type { Content } from "../../../pages/charts/markup.js";
import { assumptionList, checksTable } from "../../../pages/verdict-blocks.js";
import type { MessageResult } from "../results/result.js";
import { MESSAGE_CHECKS } from "../theory/list.js";
import { messageFigures } from "./figures.js";

export type OutcomeRow = [title: string, value: string];

/** The run's main figures, for the terminal and the pages alike. */
export function outcomeRows({ observed: { residue, messagesPerNode }, ticks }: MessageResult): OutcomeRow[] {
  const rows: (OutcomeRow | false)[] = [
    residue !== null && ["residue (share of nodes that never learnt a tracer)", significant(residue)],
    ["messages for each node", significant(messagesPerNode)],
    ticks.missed > 0 && ["ticks missed", grouped(ticks.missed)],
  ];
  return rows.filter((row) => row !== false);
}

/** Each measure in the first round and in the last. */
export function measureRows({ observed }: MessageResult): string[][] {
  const rounds = [...new Set([0, observed.nodesUp.length - 1])];
  return Object.entries(observed.measures).flatMap(([name, { mean, sd, min, max }]) =>
    rounds.map((round) => [
      `${name}, round ${round}`,
      ...[mean, sd, min, max].map((values) => significant(values[round])),
    ]),
  );
}

export function comparisonRows({ comparison }: MessageResult): string[][] {
  return comparison.map(({ title, observed, predicted }) => [
    title,
    significant(observed),
    significant(predicted),
  ]);
}

export function outcomeSection(result: MessageResult, rows = outcomeRows(result)): Content {
  const measures = measureRows(result);
  const values = rows.map(([title, value]) => [capitalised(title), value]);
  const ofMeasures = measures.length > 0 && table(["Measure", "Mean", "SD", "Least", "Greatest"], measures);
  return section("Figures", columns(table(["", "Value"], values), ofMeasures));
}

/** A run with no model has none. */
export function theorySections(result: MessageResult): Content {
  if (result.predicted === null) return false;
  const compared = comparisonRows(result).map(([title, ...values]) => [capitalised(title), ...values]);
  const figures = compared.length > 0 && columns(table(["", "Observed", "Predicted"], compared));
  return [
    section("Checks", checksTable(result, MESSAGE_CHECKS), figures),
    section("Broken assumptions", assumptionList(result)),
  ];
}

export function messageSections(
  result: MessageResult,
  figures = messageFigures(result),
  rows?: OutcomeRow[],
): Content {
  const course = figures.length > 0 && section("Course of the run", figureGrid(figures));
  return [outcomeSection(result, rows), course, theorySections(result)];
}
