import { sideBySide } from "../../base/terminal.js";
import { counted, listed } from "../../base/words.js";
import type { CurveKey } from "../../collector/stream.js";
import type { BrokenAssumption } from "../../model/assumptions.js";
import { CHECKS, type ItemCheck, isItemCheck, type CheckName } from "../../verdict/checks/list.js";
import type { Verdict } from "../../verdict/check-result.js";
import { excusedSentence, blockingChecks, WITHIN_TOLERANCE } from "../../verdict/explanation.js";
import { violationInWords } from "../../verdict/gap-words.js";
import { plotLegend, textPlot } from "../text/parts.js";
import type { Brief } from "../view.js";
import { remedyAmong } from "../wording.js";
import type { ItemResult } from "./result.js";
import { itemPlots, spreadPlots } from "./text.js";

/** The paper's curves say most to a reader, and then the checks that one run always decides. */
const FIRST_SHOWN: readonly CheckName[] = [
  "replication",
  "coverage",
  "extinction",
  "conservation",
  "copies",
  "reach",
];
/** The findings that are shown whatever room they take. */
const MAIN_FINDINGS = 2;

const namesOf = (checks: readonly ItemCheck[]): string => listed(checks.map(({ name }) => name));

/** What only the workload can say of its protocol. */
export interface ProtocolWords {
  /** What the verdict is not worth. */
  readonly caveat: string | null;
  /** The functions in which the cause of a finding may lie. */
  readonly whereToLook: string;
  readonly afterAgreement: string | null;
}

function sentenceOf({ verdict, scenario }: ItemResult, checks: readonly ItemCheck[]): string | undefined {
  const having = (word: Verdict): ItemCheck[] =>
    checks.filter((check) => check.verdict === word && check.testable);
  const model =
    scenario.model?.protocol === undefined ? "the model" : `the model of ${scenario.model.protocol}`;
  if (verdict === "disagrees")
    return `The run does not do what ${model} predicts, in ${namesOf(having("disagrees"))}.`;
  const open = verdict === "agrees" ? having("inconclusive") : blockingChecks(checks, scenario);
  if (verdict === "inconclusive")
    return (
      excusedSentence(checks) ??
      (open.length === 0 ? undefined : `The run cannot decide ${namesOf(open)}, and no check disagrees.`)
    );
  const decided = having("agrees").length;
  const agreeing =
    open.length === 0
      ? `all ${decided} checks`
      : `${counted(decided, "check")}; it cannot decide ${namesOf(open)}`;
  return `The run does what ${model} predicts, in ${agreeing}.`;
}

function nextStep(result: ItemResult, hasFindings: boolean, words: ProtocolWords): string | null {
  const { verdict, scenario, stepwise } = result;
  const checks = result.checks.filter(isItemCheck);
  const urgency = ({ suspect, limits }: ItemCheck): number => Number(suspect) + Number(limits !== undefined);
  if (verdict === "inconclusive")
    return remedyAmong(blockingChecks(checks, scenario).sort((a, b) => urgency(b) - urgency(a)));
  if (hasFindings && (verdict !== "disagrees" || stepwise?.verdict !== "agrees"))
    return `Look for that in ${words.whereToLook}.`;
  if (verdict === "disagrees") return checks.find((check) => check.verdict === verdict)?.remedy ?? null;
  if (words.afterAgreement !== null) return words.afterAgreement;
  const isOpen = ({ name, verdict: word }: ItemCheck): boolean =>
    CHECKS[name].followsTracers === true && word !== "agrees";
  return checks.some(isOpen) && scenario.items !== undefined && scenario.tracerStream === undefined
    ? "To decide the curves in one run, add --set tracerStream=auto."
    : "To test the model harder, raise --loss or change --topology.";
}

export function itemPlot(result: ItemResult, height: number): string[] {
  const { observed, predicted, stepwise } = result;
  const byAge = (name: CurveKey, title: string): string[] => {
    const [seen, expected] = [observed, predicted].map(
      (side) => side?.stream?.[name].mean.map((mean) => mean ?? NaN) ?? [],
    );
    return textPlot(
      { title, ends: ["age 0", String(seen.length - 1)], observed: seen, predicted: expected },
      height,
    );
  };
  const plots = observed.stream?.tracers
    ? sideBySide(byAge("replication", "copies of a new item"), byAge("coverage", "nodes that it has reached"))
    : observed.survivors > 0
      ? spreadPlots(observed, predicted, 0, height)
      : itemPlots(result, height);
  return plots.length === 0 || predicted === null ? plots : [...plots, plotLegend(stepwise !== null)];
}

/** The summary of a run that is held to a model of cache gossip. */
export function itemBrief(result: ItemResult, words: ProtocolWords): Brief {
  const { verdict, diagnosis, violation, overload, scenario, assumptions } = result;
  const checks = result.checks.filter(isItemCheck);
  const plot = (height: number): string[] => itemPlot(result, height);
  if (overload !== null && scenario.model?.loss !== "measured") return { checks: [], plot, next: null };

  // Any other diagnosis has the same figures as the table of checks.
  const findings = result.isDiagnosed ? diagnosis : [];
  const [caveat, sentence] = [words.caveat, sentenceOf(result, checks)];
  const [first, ...others] = (
    verdict === "agrees" ? [caveat, sentence] : [sentence, sentence && caveat]
  ).filter((text) => typeof text === "string");
  const limits = verdict === "agrees" || findings.length > 0 ? [] : assumptions;
  const isNamed = ({ name }: BrokenAssumption): boolean =>
    checks.some((check) => check.limits?.includes(name));
  const inWords = ({ name, detail }: BrokenAssumption): string => `${name}: ${detail}`;
  const rank = ({ name }: ItemCheck): number =>
    FIRST_SHOWN.includes(name) ? FIRST_SHOWN.indexOf(name) : FIRST_SHOWN.length;
  return {
    sentence: first,
    notes: [
      ...others,
      ...(verdict === "agrees" && findings.length > 0 ? [WITHIN_TOLERANCE] : []),
      ...findings.slice(0, MAIN_FINDINGS),
      ...(violation === null ? [] : [violationInWords(violation)]),
      ...limits.filter(isNamed).map(inWords),
    ],
    minorNotes: [...findings.slice(MAIN_FINDINGS), ...limits.filter((limit) => !isNamed(limit)).map(inWords)],
    checks: checks.toSorted((a, b) => rank(a) - rank(b)),
    plot,
    next: nextStep(result, findings.length > 0, words),
  };
}
