import { section, table, wrapped } from "../../base/terminal.js";
import { decimal, fixedPercent, grouped } from "../../base/words.js";
import type { Curve } from "../../collector/trajectories.js";
import type { BrokenAssumption } from "../../model/assumptions.js";
import type { Outlook } from "../../model/outlook.js";
import { balanceLines, type Datagrams } from "../../network/ledger.js";
import type { CommonScenario } from "../../scenario/schema.js";
import { readingSentence, type FileReading } from "../../topology/files/reading.js";

// What the summaries of a run, of a prediction and of a status have in common.

/** A summary shows the tracers of the last so many insertions. */
export const MOST_INSERTED = 3;

export function headline({ name }: CommonScenario, scenarioLine: string): string {
  return wrapped(`${name}: ${scenarioLine}`, "  ").join("\n");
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

export const intervalInWords = ({
  chanceToReachInterval: ends,
}: Pick<Outlook, "chanceToReachInterval">): string =>
  (ends ?? [])
    .map((end) => fixedPercent(end))
    .join(" to ")
    .replace("%", "");
