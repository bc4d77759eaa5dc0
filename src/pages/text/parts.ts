import { section, sideBySide, table, wrapped } from "../../base/terminal.js";
import { decimal, grouped } from "../../base/words.js";
import { PAIR_STATES, type Transitions } from "../../collector/pair-counts.js";
import type { Curve, Spread } from "../../collector/trajectories.js";
import type { BrokenAssumption } from "../../model/assumptions.js";
import { balanceLines, type Datagrams } from "../../network/ledger.js";
import { readingSentence, type FileReading } from "../../topology/files/reading.js";
import type { AnyScenario } from "../../workloads/messages/scenario.js";
import { scenarioLine } from "../wording.js";
import { roundEnds, textPlot } from "./plot.js";

// What the summaries of a run, of a prediction and of a status have in common.

export const TRANSITIONS_TITLE = "Transitions of a pair (initiator's bit first; rows before, columns after)";

export function headline(scenario: AnyScenario): string {
  return wrapped(`${scenario.name}: ${scenarioLine(scenario)}`, "  ").join("\n");
}

/** What was read from the topology's file, if it has one. */
export function readingLines(reading: FileReading | null, { nodes }: AnyScenario): string[] {
  return reading === null ? [] : wrapped(readingSentence(reading, nodes), "  ");
}

export function transitionTable(title: string, transitions: Transitions): string[] {
  const rows = transitions.map((row, from) => [PAIR_STATES[from], ...row.map((cell) => decimal(cell, 4))]);
  return [title, ...table([["", ...PAIR_STATES], ...rows])];
}

export function finalValue({ mean, sd }: Curve): string {
  return decimal(mean.at(-1), 1) + (sd.length > 0 ? ` ± ${decimal(sd.at(-1), 1)}` : "");
}

/** Empty if neither side has a survivor. */
export function spreadPlots(observed: Spread | null, predicted: Spread, firstRound = 0): string[] {
  if ((observed?.survivors ?? 0) + predicted.survivors === 0) return [];
  const plot = (name: "replication" | "coverage", title: string): string[] => {
    const [seen, expected] = [observed?.[name].mean ?? [], predicted[name].mean];
    const ends = roundEnds(firstRound, Math.max(seen.length, expected.length));
    return textPlot({ title, ends, observed: seen, predicted: expected });
  };
  return sideBySide(
    plot("replication", "replication (copies)"),
    plot("coverage", "coverage (nodes reached)"),
  );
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

/** One row for each of `rows`, with the nodes' figure beside that of each model. */
export function comparisonTable<Side>(
  heading: string,
  [observed, predicted, stepwise]: readonly [Side, Side, Side | undefined],
  rows: readonly (readonly [title: string, cell: (side: Side) => string])[],
): string[] {
  const sides: Record<string, Side> =
    stepwise === undefined ? { observed, predicted } : { observed, paper: predicted, stepwise };
  return table([
    [heading, ...Object.keys(sides)],
    ...rows.map(([title, cell]) => [title, ...Object.values(sides).map(cell)]),
  ]);
}
