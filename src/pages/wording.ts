import {
  bitRate,
  clipped,
  counted,
  grouped,
  MISSING,
  percent,
  signed,
  significant,
  UNNAMED,
} from "../base/words.js";
import type { RunStatus } from "../results/api-answers.js";
import { valueInWords } from "../results/expectations.js";
import type { CommonResult } from "../results/result.js";
import { boundsInWords } from "../scenario/expect.js";
import type { CommonScenario } from "../scenario/scenario.js";
import type { CheckHeading } from "../verdict/check.js";
import { EXPECT, isExpectation, type CheckResult, type Verdict } from "../verdict/check-result.js";

export const fileName = (path: string): string => path.replace(/^.*[\\/]/, "");

export const graphName = ({ topology }: CommonScenario): string =>
  typeof topology === "string" ? topology : (topology.kind ?? fileName(topology.file ?? ""));

/** A scenario's name or, if it has none, what it runs. */
export function titleOf({ name, protocol, nodes }: CommonScenario): string {
  return name === UNNAMED ? `${fileName(protocol)} on ${counted(nodes, "node")}` : name;
}

/** `50% at 400ms`. */
export const periodsInWords = (periods: NonNullable<CommonScenario["periods"]>): string =>
  periods.map(({ nodes, period }) => `${[nodes].flat().join(",")} at ${period}`).join(", ");

/** What was run, with a workload's words for its `settings` and its `model`. */
export function scenarioLine(scenario: CommonScenario, settings = "", model = ""): string {
  const { protocol, mode, nodes, seed, periods = [] } = scenario;
  return [
    fileName(protocol),
    `${grouped(nodes)} nodes`,
    graphName(scenario),
    settings,
    periodsInWords(periods),
    mode,
    `seed ${seed}`,
    scenario.firstTrial !== undefined && `from trial ${scenario.firstTrial}`,
    model,
  ]
    .filter(Boolean)
    .join(" · ");
}

export const isOfReference = ({
  scenario,
}: {
  scenario: CommonScenario & { model?: { kind?: string } };
}): boolean => scenario.model?.kind === "reference";

export const plannedInWords = ({ trials, rounds }: CommonScenario): string =>
  trials === "auto" ? "more trials were planned" : `${trials} of ${rounds} were planned`;

export const VERDICT_SIGNS: Record<Verdict, string> = { agrees: "✓", disagrees: "✕", inconclusive: "?" };

/** How a workload's checks are shown, by name. One that `isInExplanation` gets no row in a table. */
export type CheckDisplays = Readonly<
  Record<string, Pick<CheckHeading, "title" | "unit"> & { readonly isInExplanation?: boolean }>
>;

/** A check's gap, interval and tolerance in its own unit. */
export function checkFigures(
  { name, gap, interval, tolerance }: CheckResult,
  displays: CheckDisplays,
): Record<"gap" | "interval" | "tolerance", string> {
  const { scale, places, suffix } = displays[name].unit;
  const text = (value: number): string => signed(scale * value, places);
  return {
    gap: gap === null ? MISSING : text(gap) + suffix,
    interval: interval === null || interval[0] === interval[1] ? MISSING : interval.map(text).join(" to "),
    tolerance: `±${Number((scale * tolerance).toPrecision(3))}${suffix}`,
  };
}

/** What a run tells its user to do. */
export interface NextStep {
  readonly text: string;
  /** It is a check's remedy, and a page lists those anyway. */
  readonly isRemedy?: boolean;
}

/** What would settle the first of `checks` that is open, or null if none is. */
export function remedyAmong(checks: readonly CheckResult[]): NextStep | null {
  const open = checks.find(({ verdict, testable }) => testable && verdict === "inconclusive");
  return open === undefined ? null : { text: `${open.name} is open. ${open.remedy}`, isRemedy: true };
}

/** What to do about the first of `checks` that disagrees, or null if none does. */
export function remedyForFailed(checks: readonly CheckResult[]): NextStep | null {
  const text = checks.find(({ verdict }) => verdict === "disagrees")?.remedy ?? null;
  return text === null ? null : { text, isRemedy: true };
}

/** Whether the rounds are over, and Maelstrom's client waits for the values to reach all nodes. */
export const isSettling = ({ workload, phase, stopping, round, rounds }: RunStatus): boolean =>
  workload === "programs" && phase === "running" && (stopping || round + 1 === rounds);

/** What a node sends, in a sentence. Null for a run that did not count it. */
export function bandwidthSentence(
  { observed, stepwise }: CommonResult,
  expected: number | null = null,
): string | null {
  const { bytesPerSecond: sent, deliveredBytesPerSecond: delivered } = observed;
  if (sent === null) return null;
  const model =
    expected === null ? "" : `; the ${stepwise === null ? "" : "stepwise "}model says ${grouped(expected)}`;
  return `With UDP and IP headers, a node sends ${grouped(sent)} bytes a second (${bitRate(8 * sent)}${model}), and ${grouped(delivered)} arrive.`;
}

/** The checks of a scenario's `expect`, each with its field, its value and its bounds in words. */
export function expectationRows({
  checks,
  scenario,
}: Pick<CommonResult, "checks" | "scenario">): { check: CheckResult; cells: string[] }[] {
  return checks.filter(isExpectation).map((check) => {
    const name = check.name.slice(EXPECT.length);
    return { check, cells: [name, valueInWords(check), boundsInWords(scenario.expect?.[name] ?? {})] };
  });
}

const MOST_PARAM_CHARACTERS = 76;

export function paramsInWords(params: Readonly<Record<string, unknown>>): string {
  const wordsOf = (value: unknown): string =>
    typeof value === "string"
      ? value
      : Array.isArray(value)
        ? value.map(wordsOf).join(" ")
        : JSON.stringify(value);
  const shown = Object.entries(params).filter(([key]) => key !== "cwd");
  const text = shown.map(([key, value]) => `${key} = ${wordsOf(value)}`).join(", ");
  return clipped(text, MOST_PARAM_CHARACTERS);
}

/** `0.15 (-0.23 to 0.54)`, or `8 (5 or more)` with no upper end. Without an interval, the value stands alone. */
export function withInterval(
  value: number | null | undefined,
  interval: readonly (number | null | undefined)[] | undefined,
  write: (value: number | null) => string = significant,
): string {
  const [low, high] = interval ?? [];
  const shown = write(value ?? null);
  if (typeof low !== "number") return shown;
  const isClosed = typeof high === "number" && high < Infinity;
  return isClosed ? `${shown} (${write(low)} to ${write(high)})` : `${shown} (${write(low)} or more)`;
}

export const intervalNote = (confidence: number): string =>
  `In brackets: the ${percent(confidence)} interval across the trials.`;
