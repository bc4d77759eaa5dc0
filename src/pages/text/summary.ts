import { section, table, wrapped, wrappedWithCommand } from "../../base/terminal.js";
import { counted, percent } from "../../base/words.js";
import { describeChange } from "../../faults/describe.js";
import { opinionWithoutBounds } from "../../results/expectations.js";
import type { CommonResult } from "../../results/result.js";
import type { CheckResult } from "../../verdict/check-result.js";
import { figureSentence } from "../../verdict/gap-words.js";
import { unaskedDrops } from "../unasked-drops.js";
import { sectionsOf, type WorkloadView } from "../view.js";
import { checkFigures, plannedInWords, type CheckDisplays } from "../wording.js";
import {
  assumptionsSection,
  bullets,
  expectationLines,
  headline,
  ledgerLines,
  readingLines,
} from "./parts.js";
import { sectionLines } from "./text-blocks.js";

const MOST_CHANGES = 8;

function heading(
  { scenario, partial, rounds, trials, changes, topology }: CommonResult,
  line: string,
  speed: string | undefined,
): string[] {
  const done = `${counted(trials, "trial")} of ${counted(rounds, "round")}`;
  const planned = partial ? ` (PARTIAL: ${plannedInWords(scenario)})` : "";
  const faults = describeChange(scenario.faults) || "none";
  const listed = changes
    .slice(0, MOST_CHANGES)
    .map((change) => `; round ${change.round}: ${describeChange(change)}`);
  const more = changes.length > MOST_CHANGES ? `; and ${changes.length - MOST_CHANGES} more` : "";
  return [
    headline(scenario, line),
    ...readingLines(topology.file, scenario),
    ...wrapped([done + planned, speed].filter(Boolean).join(", ")),
    ...wrapped(`faults at the start: ${faults}${listed.join("")}${more}`, "  "),
    "",
  ];
}

function checkNotes(checks: readonly CheckResult[]): string[] {
  const testable = checks.filter((check) => check.testable);
  const gaps = testable.flatMap(({ name, verdict, at, figure, suspect }) => {
    const decisive =
      figure === null ? `Beyond the tolerance${at === null ? "" : ` (${at})`}.` : figureSentence(figure, at);
    return suspect || verdict === "disagrees" ? `${name}: ${decisive}` : [];
  });
  const remedies = [...new Set(testable.flatMap(({ remedy }) => remedy ?? []))].map((text) => {
    const names = testable.filter(({ remedy }) => remedy === text).map(({ name }) => name);
    return `${names.join(", ")}: ${text}`;
  });
  return [...gaps, ...remedies].flatMap((note) => wrapped(note, "  "));
}

function checksSection(
  title: string,
  all: readonly CheckResult[],
  displays: CheckDisplays,
  confidence: number,
): string[] {
  const checks = all.filter(({ name }) => !displays[name].isInExplanation);
  if (checks.length === 0) return [];
  const figuresOf = (check: CheckResult): string[] => Object.values(checkFigures(check, displays));
  const rows = checks.map((check) => [check.name, check.verdict, ...figuresOf(check)]);
  const headings = ["", "", "gap", `${percent(confidence)} interval`, "tolerance"];
  return section(`${title} (observed minus predicted)`, [
    ...table([headings, ...rows], 2),
    ...checkNotes(checks),
  ]);
}

function verdict(result: CommonResult, view: WorkloadView, excusesOverload: boolean): string[] {
  const { verdict: word, explanation, overload, stepwise, scenario } = result;
  const { checks } = opinionWithoutBounds(result);
  const excused = overload !== null && excusesOverload ? overload.reasons : [];
  const { confidence } = scenario;
  return [
    ...bullets("Lost beyond the injected faults, and counted in the measured loss", excused),
    ...checksSection(
      stepwise === null ? "Checks" : "Checks of the paper's model",
      checks,
      view.checks,
      confidence,
    ),
    ...(stepwise === null
      ? []
      : checksSection("Checks of the stepwise model", stepwise.checks, view.checks, confidence)),
    ...section("Expectations", expectationLines(result)),
    ...section(`Verdict: ${word}`, wrappedWithCommand(explanation, overload?.command)),
    ...(stepwise === null
      ? []
      : section(`Second opinion, from the stepwise model: ${stepwise.verdict}`, [
          ...wrapped(stepwise.explanation),
          ...stepwise.assumptions.flatMap(({ name, detail }) => wrapped(`- ${name}: ${detail}`, "  ")),
        ])),
  ];
}

/** Every table of a run. The verdict comes last, where a terminal leaves the eye. */
export function summaryOf(result: CommonResult, view: WorkloadView): string {
  const { speed, excusesOverload = false } = view.brief?.(result) ?? {};
  return [
    ...heading(result, view.scenarioLine(result.scenario), speed),
    ...sectionLines(sectionsOf(result, view)),
    ...section("Datagrams", ledgerLines(result.datagrams)),
    ...bullets("Notices", [...unaskedDrops(result), ...result.notices]),
    ...assumptionsSection(result.assumptions),
    ...verdict(result, view, excusesOverload),
  ].join("\n");
}
