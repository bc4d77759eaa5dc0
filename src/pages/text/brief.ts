import { asText, table, wrapped, wrappedWithCommand } from "../../base/terminal.js";
import { counted, listed } from "../../base/words.js";
import { expectationsInWords, opinionWithoutBounds } from "../../results/expectations.js";
import type { CommonResult } from "../../results/result.js";
import type { CheckResult, Verdict } from "../../verdict/check-result.js";
import { figuresInWords } from "../../verdict/gap-words.js";
import { blocksOf, type Block } from "../blocks.js";
import { phaseLines } from "../phases.js";
import { unaskedDrops } from "../unasked-drops.js";
import { sectionsOf, type Brief, type WorkloadView } from "../view.js";
import {
  checkFigures,
  isOfReference,
  plannedInWords,
  remedyAmong,
  remedyForFailed,
  VERDICT_SIGNS,
  type CheckDisplays,
  type NextStep,
} from "../wording.js";
import { expectationLines, PLOT_ROWS } from "./parts.js";
import { factLines, plotLines, tableLines } from "./text-blocks.js";

/** An error or an objection of `--strict` may follow, and the whole must stay within 30. */
const MOST_LINES = 28;
const MOST = { headline: 9, facts: 8, tableRows: 4, next: 4, phases: 8 };
/** The checks that are shown: the most that leave room for the curve. */
const CHECK_COUNTS = [5, 4, 3, 2, 1];
const CHECKS_WITHOUT_CURVE = 3;
const LOWEST_PLOT = 4;
/** The columns that a check's name and its two figures take from the words between them. */
const BESIDE_TITLE = 34;

const firstLines = (lines: readonly string[], most: number): string[] =>
  lines.length <= most
    ? [...lines]
    : lines.slice(0, most).map((line, index) => (index === most - 1 ? `${line} …` : line));

const block = (lines: readonly string[]): string[] =>
  lines.length === 0 ? [] : ["", ...lines.map((line) => line.trimEnd())];
const bulleted = (note: string): string[] => wrapped(`- ${note}`, "  ");

/** Those that decided the verdict come first. */
function rankOf({ verdict, suspect }: CheckResult, ofRun: Verdict): number {
  if (verdict === "disagrees") return 0;
  if (suspect) return 1;
  return verdict === ofRun ? 2 : 3;
}

/** Each check with the two figures that decided it, and where they are from. */
function checkTable(
  checks: readonly CheckResult[],
  verdict: Verdict,
  displays: CheckDisplays,
  most: number,
  other: string,
): string[] {
  const shown = checks
    .filter(({ name, gap, testable }) => testable && gap !== null && !displays[name].isInExplanation)
    .sort((a, b) => rankOf(a, verdict) - rankOf(b, verdict))
    .slice(0, most);
  const rows = shown.flatMap((check) => {
    const { name, figure, at } = check;
    const title = figure?.title ?? `off by ${checkFigures(check, displays).gap}`;
    const [first, ...rest] = wrapped(at === null ? title : `${title} (${at})`, "", BESIDE_TITLE);
    const figures = figure === null ? [] : figuresInWords(figure, check.verdict);
    return [
      [`${VERDICT_SIGNS[check.verdict]} ${name}`, first, ...figures],
      ...rest.map((line) => ["", line]),
    ];
  });
  const headings = shown.some(({ figure }) => figure !== null) ? [["", "", "observed", other]] : [];
  return table([...headings, ...rows], 2);
}

const byPriority = (blocks: readonly Block[]): Block[] =>
  blocks
    .filter(({ priority }) => priority !== undefined)
    .sort((a, b) => (a.priority ?? 0) - (b.priority ?? 0));

/** The first rows of each table, and the first facts with their notes. */
function measuredLines(blocks: readonly Block[]): string[] {
  const facts = blocksOf(blocks, "facts").flatMap((each) => each.facts);
  const notes = blocksOf(blocks, "note").flatMap(({ text }) => wrapped(text));
  return [
    ...blocksOf(blocks, "table").flatMap((each) =>
      block(tableLines({ ...each, rows: each.rows.slice(0, MOST.tableRows) })),
    ),
    ...block([...factLines(facts.slice(0, MOST.facts)), ...notes]),
  ];
}

/** What the reader must know of any run. */
function commonNotes(
  { partial, trials, rounds, scenario, overload, stepwise }: CommonResult,
  { excusesOverload }: Brief,
): string[] {
  const done = `${counted(trials, "trial")} of ${counted(rounds, "round")}`;
  return [
    partial && `PARTIAL: this rests on ${done}; ${plannedInWords(scenario)}.`,
    overload !== null &&
      excusesOverload === true &&
      `Counted in the measured loss, and caused by no injected fault: ${listed(overload.reasons)}.`,
    stepwise !== null && `Second opinion, from the stepwise model: ${stepwise.verdict}. ${stepwise.summary}`,
  ].filter((note) => note !== false);
}

/** What follows the verdict. `ofWorkload` is a view's short form of the explanation, which knows nothing of `expect`. */
function sentenceOf(result: CommonResult, ofWorkload?: string): string {
  if (ofWorkload === undefined) return result.explanation;
  if (result.withoutExpect === undefined) return ofWorkload;
  const sentences = [expectationsInWords(result), ofWorkload];
  const isByModel = result.verdict === result.withoutExpect.verdict;
  return (isByModel ? sentences.toReversed() : sentences).join(" ");
}

/** What a terminal and a page say first: the verdict's reason, and the next step. */
export function headlineOf(
  result: CommonResult,
  view: WorkloadView,
): { sentence: string; next: NextStep | null; brief: Brief } {
  const own = opinionWithoutBounds(result);
  const brief = view.brief?.(result) ?? {};
  const ofWorkload = brief.next === undefined ? remedyAmong(own.checks) : brief.next;
  // Where `expect` decided the verdict, the model's next step would lead away from it.
  const isByModel =
    result.verdict === own.verdict && (own.checks.length > 0 || result.withoutExpect === undefined);
  const next = result.failure !== null ? null : isByModel ? ofWorkload : remedyForFailed(result.checks);
  return { sentence: sentenceOf(result, brief.sentence), next, brief };
}

/** A run's summary on one screen, with the verdict first. `ending` says where its files are. */
export function briefOf(result: CommonResult, view: WorkloadView, ending: readonly string[]): string {
  const { overload, notices } = result;
  const { verdict, checks } = opinionWithoutBounds(result);
  const { sentence, next, brief } = headlineOf(result, view);
  const headline = wrappedWithCommand(`Verdict: ${result.verdict}. ${sentence}`, overload?.command);
  const blocks = byPriority(sectionsOf(result, view).flatMap((section) => section.blocks));
  const [mainPlot] = blocksOf(blocks, "plots");
  const plotOf = (height: number): string[] =>
    mainPlot === undefined ? [] : block(plotLines(mainPlot, height));
  const figuresOf = (most: number): string[] => [
    ...block(expectationLines(result, most)),
    ...block(
      checkTable(
        brief.checks ?? checks,
        verdict,
        view.checks,
        most,
        isOfReference(result) ? "built-in" : "model",
      ),
    ),
    ...measuredLines(blocks),
  ];
  const last = [
    "",
    ...firstLines(next === null ? [] : wrapped(`Next: ${next.text}`, "  "), MOST.next),
    ...ending,
  ];

  const top = firstLines(headline, overload?.command ? MOST_LINES - last.length - 1 : MOST.headline);
  let room = MOST_LINES - top.length - last.length - 1;
  const take = (lines: readonly string[]): string[] => {
    const taken = firstLines(lines, Math.max(0, room));
    room -= taken.length;
    return taken;
  };
  const phases = take(block(phaseLines(result, MOST.phases)));
  const drops = take(unaskedDrops(result).flatMap(bulleted));
  const allNotes = [...(brief.notes ?? []), ...commonNotes(result, brief)].flatMap(bulleted);
  const lowest = plotOf(LOWEST_PLOT).length;
  const fitting = CHECK_COUNTS.find((most) => figuresOf(most).length + allNotes.length + lowest <= room);
  const figures = take(figuresOf(fitting ?? CHECKS_WITHOUT_CURVE));
  const notes = take(allNotes);
  const hasPlot = lowest > 0 && lowest <= room;
  if (hasPlot) room -= lowest;
  const minor = [...(brief.minorNotes ?? []), ...notices].map(bulleted);
  const told = minor.filter((lines) => lines.length <= room && take(lines).length > 0);
  const plot = hasPlot ? plotOf(Math.min(PLOT_ROWS, LOWEST_PLOT + room)) : [];
  const untold = minor.length - told.length;
  const more = `--verbose prints every table${untold > 0 ? `, and ${counted(untold, "more note")}` : ""}.`;
  return asText([...top, ...drops, ...notes, ...told.flat(), ...phases, ...figures, ...plot, ...last, more]);
}
