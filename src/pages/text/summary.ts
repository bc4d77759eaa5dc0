import { section, table, wrapped, wrappedWithCommand } from "../../base/terminal.js";
import { counted, percent } from "../../base/words.js";
import { describeChange } from "../../faults/describe.js";
import type { AnyResult } from "../../results/run-results.js";
import { bandwidthSentence, checkFigures, type AnyCheck } from "../wording.js";
import { assumptionsSection, bullets, headline, ledgerLines, readingLines } from "./parts.js";

const MOST_CHANGES = 8;

function heading(
  { scenario, partial, rounds, trials, changes, topology }: AnyResult,
  speed: string,
): string[] {
  const done = `${counted(trials, "trial")} of ${counted(rounds, "round")}`;
  const planned = partial ? ` (PARTIAL: ${scenario.trials} of ${scenario.rounds} were planned)` : "";
  const faults = describeChange(scenario.faults) || "none";
  const listed = changes
    .slice(0, MOST_CHANGES)
    .map((change) => `; round ${change.round}: ${describeChange(change)}`);
  const more = changes.length > MOST_CHANGES ? `; and ${changes.length - MOST_CHANGES} more` : "";
  return [
    headline(scenario),
    ...readingLines(topology.file, scenario),
    ...wrapped(`${done}${planned}, ${speed}`),
    ...wrapped(`faults at the start: ${faults}${listed.join("")}${more}`, "  "),
    "",
  ];
}

function checkRow(check: AnyCheck): string[] {
  const { gap, interval, tolerance } = checkFigures(check);
  return [check.name, check.verdict, gap, interval, tolerance];
}

function checkNotes(checks: readonly AnyCheck[]): string[] {
  const noteOf = ({ verdict, at, remedy, testable, suspect }: AnyCheck): string => {
    const place = at !== null && (suspect || verdict === "disagrees") ? `Beyond the tolerance (${at}). ` : "";
    return testable ? place + (remedy ?? "") : "";
  };
  return [...new Set(checks.map(noteOf))].flatMap((note) => {
    const names = checks.filter((check) => noteOf(check) === note).map(({ name }) => name);
    return note === "" ? [] : wrapped(`${names.join(", ")}: ${note}`, "  ");
  });
}

function checksSection(title: string, checks: readonly AnyCheck[], confidence: number): string[] {
  if (checks.length === 0) return [];
  const headings = ["", "", "gap", `${percent(confidence)} interval`, "tolerance"];
  return section(`${title} (observed minus predicted)`, [
    ...table([headings, ...checks.map(checkRow)], 2),
    ...checkNotes(checks),
  ]);
}

function verdict(result: AnyResult): string[] {
  const { verdict: word, explanation, overload, stepwise, scenario } = result;
  // Programs have no model, and the explanation gives both of their counts.
  const checks = result.predicted === null ? [] : result.checks;
  const excused = overload !== null && scenario.model?.loss === "measured" ? overload.reasons : [];
  const { confidence } = scenario;
  return [
    ...bullets("Lost beyond the injected faults, and counted in the measured loss", excused),
    ...checksSection(stepwise === null ? "Checks" : "Checks of the paper's model", checks, confidence),
    ...(stepwise === null ? [] : checksSection("Checks of the stepwise model", stepwise.checks, confidence)),
    ...section(`Verdict: ${word}`, wrappedWithCommand(explanation, overload?.command)),
    ...(stepwise === null
      ? []
      : section(`Second opinion, from the stepwise model: ${stepwise.verdict}`, [
          ...wrapped(stepwise.explanation),
          ...stepwise.assumptions.flatMap(({ name, detail }) => wrapped(`- ${name}: ${detail}`, "  ")),
        ])),
  ];
}

/** What the summary of any workload has around its own `body`. The verdict comes last, where a terminal leaves the eye. */
export function summaryAround(result: AnyResult, speed: string, body: readonly string[]): string {
  const bandwidth = bandwidthSentence(result);
  return [
    ...heading(result, speed),
    ...body,
    ...section("Datagrams", [
      ...ledgerLines(result.datagrams),
      ...(bandwidth === null ? [] : wrapped(bandwidth)),
    ]),
    ...bullets("Notices", result.notices),
    ...assumptionsSection(result.assumptions),
    ...verdict(result),
  ].join("\n");
}
