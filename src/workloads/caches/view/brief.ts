import { sideBySide } from "../../../base/terminal.js";
import { counted, decimal, grouped, listed, significant } from "../../../base/words.js";
import type { CurveKey } from "../../../collector/stream.js";
import type { BrokenAssumption } from "../../../model/assumptions.js";
import { plotLegend, textPlot } from "../../../pages/text/parts.js";
import type { Brief } from "../../../pages/view.js";
import { remedyAmong } from "../../../pages/wording.js";
import { CHECKS, type Check, type CheckName } from "../../../verdict/checks/list.js";
import type { Verdict } from "../../../verdict/decide.js";
import { causeOf, excusedSentence, inTheWay, WITHIN_TOLERANCE } from "../../../verdict/explanation.js";
import { gapsInWords, violationInWords } from "../../../verdict/gap-words.js";
import type { CacheResult } from "../results/result.js";
import { itemPlots, spreadPlots } from "./summary.js";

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

const namesOf = (checks: readonly Check[]): string => listed(checks.map(({ name }) => name));

/** What `agrees` is worth for a module with no table. */
export function fittedInWords({
  fitted,
  scenario,
  fates,
}: Pick<CacheResult, "fitted" | "scenario" | "fates">): string | null {
  if (fitted === null) return null;
  const { nearest, gap, faultlessRounds, itemsLost } = fitted;
  const { vanished } = fates.completed;
  const sentences = [
    'The model was fitted to this module, which exports no transitions, so "agrees" says nothing of whether it is right.',
    itemsLost !== null &&
      `With no fault injected, it lost ${grouped(itemsLost)} of ${counted(scenario.items ?? scenario.nodes - scenario.tracers, "item")} in ${counted(faultlessRounds, "round")}.`,
    itemsLost === null &&
      vanished !== null &&
      `In an exchange that met no fault, it lost ${significant(vanished)} items from both caches, on average.`,
    nearest !== null &&
      `It is nearest to ${nearest} (tables differ by up to ${decimal(gap)}); --against ${nearest} holds it to that model.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

function sentenceOf({ verdict, checks, scenario }: CacheResult): string | undefined {
  const having = (word: Verdict): Check[] =>
    checks.filter((check) => check.verdict === word && check.testable);
  const model =
    scenario.model.protocol === undefined ? "the model" : `the model of ${scenario.model.protocol}`;
  if (verdict === "disagrees")
    return `The run does not do what ${model} predicts, in ${namesOf(having("disagrees"))}.`;
  const open = verdict === "agrees" ? having("inconclusive") : inTheWay(checks, scenario);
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

function nextStep(result: CacheResult, hasFindings: boolean): string | null {
  const { verdict, checks, scenario, assumptions, stepwise, fitted } = result;
  const urgency = ({ suspect, limits }: Check): number => Number(suspect) + Number(limits !== undefined);
  if (verdict === "inconclusive")
    return remedyAmong(inTheWay(checks, scenario).sort((a, b) => urgency(b) - urgency(a)));
  if (verdict === "disagrees" && stepwise?.verdict === "agrees")
    return "To judge by the model that allows for these faults, add --set model.kind=stepwise.";
  if (hasFindings) return "Look for that in update, prepareMessage or choosePeer.";
  if (verdict === "disagrees")
    return causeOf(
      checks.filter((check) => check.verdict === "disagrees"),
      assumptions,
    );
  if (fitted?.nearest)
    return `To test it against a protocol that you mean it to be, add --against ${fitted.nearest} or another.`;
  const isOpen = ({ name, verdict: word }: Check): boolean =>
    CHECKS[name].followsTracers === true && word !== "agrees";
  return checks.some(isOpen) && scenario.items !== undefined && scenario.tracerStream === undefined
    ? "To decide the curves in one run, add --set tracerStream=auto."
    : "To test the model harder, raise --loss or change --topology.";
}

function plotOf(result: CacheResult, height: number): string[] {
  const { observed, predicted, stepwise } = result;
  const byAge = (name: CurveKey, title: string): string[] => {
    const [seen, expected] = [observed, predicted].map(
      ({ stream }) => stream?.[name].mean.map((mean) => mean ?? NaN) ?? [],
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
  return plots.length === 0 ? [] : [...plots, plotLegend(stepwise !== null)];
}

export function cacheBrief(result: CacheResult): Brief {
  const { verdict, checks, diagnosis, violation, overload, scenario, assumptions } = result;
  const plot = (height: number): string[] => plotOf(result, height);
  if (overload !== null && scenario.model.loss !== "measured") return { checks: [], plot, next: null };

  // The table of checks has the same figures as these.
  const findings = diagnosis.filter((text) => !gapsInWords(checks).includes(text));
  const [caveat, sentence] = [fittedInWords(result), sentenceOf(result)];
  const [first, ...others] = (
    verdict === "agrees" ? [caveat, sentence] : [sentence, sentence && caveat]
  ).filter((text) => typeof text === "string");
  const limits = verdict === "agrees" || findings.length > 0 ? [] : assumptions;
  const isNamed = ({ name }: BrokenAssumption): boolean =>
    checks.some((check) => check.limits?.includes(name));
  const inWords = ({ name, detail }: BrokenAssumption): string => `${name}: ${detail}`;
  const rank = ({ name }: Check): number =>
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
    next: nextStep(result, findings.length > 0),
  };
}
