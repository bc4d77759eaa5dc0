import type { Scenario } from "../scenario/schema.js";
import type { Check, Verdict } from "./check.js";
import type { Overload } from "./overload.js";

export interface Judgement {
  readonly verdict: Verdict;
  /** What the verdict means for this run. */
  readonly explanation: string;
}

const inWords = (names: readonly string[]): string => new Intl.ListFormat("en-GB").format(names);

export function judge(scenario: Scenario, checks: readonly Check[], overload: Overload | null): Judgement {
  const named = (verdict: Verdict): string[] =>
    checks.filter((check) => check.verdict === verdict).map(({ name }) => name);
  const open = named("inconclusive");
  const leftOpen = open.length === 0 ? "No check was left open." : `Left open: ${inWords(open)}.`;
  if (overload !== null && scenario.model.loss !== "measured") {
    const explanation = `The cluster was overloaded: ${inWords(overload.reasons)}. Its numbers cannot be held against the model. ${overload.remedy}`;
    return { verdict: "inconclusive", explanation };
  }
  if (named("disagrees").length > 0) {
    const explanation = `The model does not describe this run: in ${inWords(named("disagrees"))}, the gap is beyond the tolerance by more than chance explains. ${leftOpen}`;
    return { verdict: "disagrees", explanation };
  }
  if (named("agrees").includes("transitions")) {
    const explanation = `The model describes this run: it is within the tolerance in ${inWords(named("agrees"))}, and no check is against it. ${leftOpen}`;
    return { verdict: "agrees", explanation };
  }
  const explanation = `This run cannot tell: no check is against the model, but the transition table is not pinned down to its tolerance. ${leftOpen}`;
  return { verdict: "inconclusive", explanation };
}
