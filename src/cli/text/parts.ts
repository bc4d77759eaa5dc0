import { totalDropped, type Datagrams } from "../../network/ledger.js";
import type { BrokenAssumption } from "../../prediction/assumptions.js";
import { scenarioLine } from "../../report/scenario-line.js";
import type { Scenario } from "../../scenario/schema.js";
import { PAIR_STATES, type Transitions } from "../../statistics/pair-counts.js";
import type { Curve, Spread } from "../../statistics/trajectories.js";
import { figure, section, sideBySide, table, wrapped } from "./format.js";
import { textPlot } from "./plot.js";

// What the summaries of a run, of a prediction and of a status have in common.

export const TRANSITIONS_TITLE = "Transitions of a pair (initiator's bit first; rows before, columns after)";

export function headline(scenario: Scenario): string {
  return `${scenario.name}: ${scenarioLine(scenario)}`;
}

export function transitionTable(title: string, transitions: Transitions): string[] {
  const rows = transitions.map((row, from) => [PAIR_STATES[from], ...row.map((cell) => figure(cell, 4))]);
  return [title, ...table([["", ...PAIR_STATES], ...rows])];
}

export function finalValue({ mean, sd }: Curve): string {
  return figure(mean.at(-1), 1) + (sd.length > 0 ? ` ± ${figure(sd.at(-1), 1)}` : "");
}

/** Empty if neither side has a survivor. */
export function spreadPlots(observed: Spread | null, predicted: Spread, firstRound = 0): string[] {
  if ((observed?.survivors ?? 0) + predicted.survivors === 0) return [];
  const plot = (name: "replication" | "coverage", title: string): string[] =>
    textPlot({ title, firstRound, observed: observed?.[name].mean ?? [], predicted: predicted[name].mean });
  return sideBySide(
    plot("replication", "replication (copies)"),
    plot("coverage", "coverage (nodes reached)"),
  );
}

function namedCounts(counts: Readonly<Record<string, number>>): string {
  const named = Object.entries(counts).flatMap(([name, count]) =>
    count > 0 ? `${name} ${figure(count, 0)}` : [],
  );
  return named.join(", ");
}

export function ledgerLines(datagrams: Datagrams): string[] {
  const { sent, duplicated, delivered, dropped, inFlight, unexplained, delayed, reordered, ignored } =
    datagrams;
  const line = (name: string, count: number): string[] => [name, figure(count, 0)];
  const unlessZero = (name: string, count: number): string[][] => (count === 0 ? [] : [line(name, count)]);
  const causes = Object.entries(dropped).flatMap(([cause, count]) => unlessZero(`dropped: ${cause}`, count));
  const aside = namedCounts({ delayed, reordered, ...ignored });
  return [
    ...table([
      line("sent", sent),
      ...unlessZero("duplicated", duplicated),
      line("delivered", delivered),
      ...(totalDropped(datagrams) === 0 ? [line("dropped", 0)] : causes),
      ...unlessZero("in flight", inFlight),
      line("unexplained", unexplained),
    ]),
    ...(aside === "" ? [] : [`outside the balance: ${aside}`]),
  ];
}

export function bullets(title: string, texts: readonly string[]): string[] {
  return section(
    title,
    texts.flatMap((text) => wrapped(`- ${text}`, "  ")),
  );
}

export function assumptionsSection(assumptions: readonly BrokenAssumption[]): string[] {
  return bullets(
    "Assumptions of the model that this scenario breaks",
    assumptions.map(({ name, detail }) => `${name}: ${detail}`),
  );
}
