import { counted, grouped, listed } from "../../base/words.js";
import type { BrokenAssumption } from "../../model/assumptions.js";
import { opinionWithoutBounds } from "../../results/expectations.js";
import { CHECKS, type ItemCheck, isItemCheck, type CheckName } from "../../verdict/checks/list.js";
import type { Verdict } from "../../verdict/check-result.js";
import { blockingChecks, WITHIN_TOLERANCE, yardstickOf } from "../../verdict/explanation.js";
import { violationInWords } from "../../verdict/gap-words.js";
import { html, type Content } from "../charts/markup.js";
import { PAPER } from "../terms.js";
import type { Brief } from "../view.js";
import { isOfReference, remedyAmong, remedyForFailed, type NextStep } from "../wording.js";
import type { ItemResult } from "./result.js";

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
  /** A warning shown beside the verdict, such as that the table was fitted. */
  readonly caveat: string | null;
  /** The functions in which the cause of a finding may lie. */
  readonly whereToLook: string;
  readonly afterAgreement: string | null;
}

function sentenceOf(
  { scenario, blame }: ItemResult,
  verdict: Verdict,
  checks: readonly ItemCheck[],
): string | undefined {
  const having = (word: Verdict): ItemCheck[] =>
    checks.filter((check) => check.verdict === word && check.testable);
  const expected = `what ${yardstickOf(scenario)} ${isOfReference({ scenario }) ? "does" : "predicts"}`;
  if (verdict === "disagrees")
    return blame ?? `The run does not do ${expected}, in ${namesOf(having("disagrees"))}.`;
  const open = verdict === "agrees" ? having("inconclusive") : blockingChecks(checks, scenario);
  if (verdict === "inconclusive")
    return open.length === 0 ? undefined : `The run cannot decide ${namesOf(open)}, and no check disagrees.`;
  const decided = having("agrees").length;
  const agreeing =
    open.length === 0
      ? `all ${decided} checks`
      : `${counted(decided, "check")}; it cannot decide ${namesOf(open)}`;
  return `The run does ${expected}, in ${agreeing}.`;
}

function afterReference({ scenario: { mode, trials }, workload, checks }: ItemResult): string {
  const isCoarse = checks.some(({ unsettled }) => unsettled) && trials !== "auto";
  if (!isCoarse || workload === "external") return "To test the code harder, add --delay or raise --loss.";
  return `A gap of a few percent could still hide here. To rule it out, add ${mode === "live" ? "--mode simulated " : ""}--trials auto.`;
}

function nextStep(result: ItemResult, hasFindings: boolean, words: ProtocolWords): NextStep | null {
  const { scenario, stepwise } = result;
  const { verdict } = opinionWithoutBounds(result);
  const checks = result.checks.filter(isItemCheck);
  if (verdict === "inconclusive")
    return remedyAmong(
      blockingChecks(checks, scenario).sort((a, b) => Number(b.suspect) - Number(a.suspect)),
    );
  if (hasFindings && (verdict !== "disagrees" || stepwise?.verdict !== "agrees"))
    return { text: `Look for that in ${words.whereToLook}.` };
  if (verdict === "disagrees") return remedyForFailed(checks);
  if (words.afterAgreement !== null) return { text: words.afterAgreement };
  if (isOfReference({ scenario })) return { text: afterReference(result) };
  const isOpen = ({ name, verdict: word }: ItemCheck): boolean =>
    CHECKS[name].followsTracers === true && word !== "agrees";
  return checks.some(isOpen) && scenario.items !== undefined && scenario.tracerStream === undefined
    ? { text: "To decide the curves in one run, add --set tracerStream=auto." }
    : { text: "To test the model harder, raise --loss or change --topology." };
}

/** The summary of a run that is held to a model of cache gossip. */
export function itemBrief(result: ItemResult, words: ProtocolWords): Brief {
  const { diagnosis, violation, overload, scenario, assumptions } = result;
  const { verdict } = opinionWithoutBounds(result);
  const checks = result.checks.filter(isItemCheck);
  if (overload !== null && scenario.model?.loss !== "measured") return { checks: [], next: null };

  // Any other diagnosis has the same figures as the table of checks.
  const findings = result.isDiagnosed ? diagnosis : [];
  const { caveat } = words;
  const sentence = sentenceOf(result, verdict, checks);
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
    isInExplanation: result.blame !== undefined || (verdict === "agrees" && caveat !== null),
    notes: [
      ...others,
      ...(verdict === "agrees" && findings.length > 0 ? [WITHIN_TOLERANCE] : []),
      ...findings.slice(0, MAIN_FINDINGS),
      ...(violation === null ? [] : [violationInWords(violation)]),
      ...limits.filter(isNamed).map(inWords),
    ],
    minorNotes: [...findings.slice(MAIN_FINDINGS), ...limits.filter((limit) => !isNamed(limit)).map(inWords)],
    checks: checks.toSorted((a, b) => rank(a) - rank(b)),
    next: nextStep(result, findings.length > 0, words),
  };
}

export function itemSetupWords({ scenario, predicted }: ItemResult): Content {
  const { items, cacheSize, exchangeSize, model } = scenario;
  const held =
    items === undefined ? "links to other nodes" : `of the n = ${grouped(items)} items in the network`;
  const against = model?.protocol !== undefined && ` for ${model.protocol}`;
  const source = model?.kind === "stepwise" ? "gossiplab's stepwise extension of the model" : "the model";
  return html`Each node has a cache of c = ${grouped(cacheSize)} ${held}, and a message carries s =
  ${grouped(exchangeSize)} of them. gossiplab counted the copies of each item, and followed new ones, called
  tracers, as they spread.
  ${
    predicted !== null &&
    (isOfReference({ scenario })
      ? `The verdict holds those counts against ${yardstickOf(scenario)}, run in memory under the same scenario. Its figures are the predicted ones.`
      : html`The verdict holds those counts against ${source}${against} in ${PAPER}.`)
  }`;
}
