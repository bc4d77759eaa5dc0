// The judge: checks in, a verdict out. It knows no workload, and has no state.
import { listed } from "../base/words.js";
import { limitOf } from "../model/known-limits.js";
import type { CheckResult, Verdict } from "./check-result.js";
import { decide, toleranceAt } from "./decide.js";
import { EXCUSES } from "./excuses.js";
import { largestNeeds, needsInWords, type Needs } from "./more-data.js";
import { forEachCheck, isSuspect, verdictOf } from "./rule.js";
import type { Check, JudgeContext, JudgedCheck, Rule } from "./rule.js";

export interface Judgement<Name extends string = string> {
  readonly verdict: Verdict;
  readonly checks: CheckResult<Name>[];
}

const blockByObstacle = forEachCheck(
  (_, { obstacle }) => obstacle !== undefined && { kind: "blocked", reason: obstacle },
);

const ignoreExcess = forEachCheck(
  ({ outcome, place, ignoresExcess: reason }) =>
    reason !== undefined &&
    outcome.kind !== "agrees" &&
    (place?.gap ?? 0) > 0 && { kind: "untestable", reason },
);

/** A check that could not have failed does not agree. What speaks against a run still does. */
const markUntestable = forEachCheck(
  ({ outcome: { kind }, untestable: reason }) =>
    reason !== undefined && ["agrees", "open", "blocked"].includes(kind) && { kind: "untestable", reason },
);

const blockDoubted = forEachCheck(
  ({ outcome, doubt: reason }) =>
    reason !== undefined && outcome.kind === "agrees" && { kind: "blocked", reason },
);

const needsIn = ({ outcome }: JudgedCheck): Needs | null => ("needs" in outcome ? outcome.needs : null);

/** Gives the checks that keep a run from agreeing one remedy, which is enough for all of them. */
const shareNeeds: Rule = (checks) => {
  const blocking = checks.filter(
    (check) => needsIn(check) !== null && (check.isRequired || isSuspect(check)),
  );
  const needs = largestNeeds(blocking.flatMap((check) => needsIn(check) ?? []));
  return checks.map((check) =>
    blocking.includes(check) ? { ...check, outcome: { ...check.outcome, needs } } : check,
  );
};

/** In the order of docs/verdict.md. */
const RULES: readonly Rule[] = [
  blockByObstacle,
  ignoreExcess,
  markUntestable,
  blockDoubted,
  shareNeeds,
  ...EXCUSES,
];

const AT_THE_EDGE = "The gap lies at the edge of the tolerance, so no run of a useful size would settle it.";
const BEYOND_CHANCE = "Chance does not explain this gap, so look for its cause in the protocol.";

function remedyOf({ outcome, remedy = BEYOND_CHANCE, hint }: JudgedCheck): string | null {
  const withHint = (text: string): string => (hint === undefined ? text : `${text} ${hint}`);
  switch (outcome.kind) {
    case "agrees":
      return null;
    case "disagrees":
      return remedy;
    case "open":
    case "suspect":
      return withHint(outcome.needs === null ? AT_THE_EDGE : needsInWords(outcome.needs));
    case "blocked":
      return withHint(outcome.reason);
    case "untestable":
    case "withheld":
      return outcome.reason;
    case "excused":
      return outcome.limits.every((name) => limitOf(name).kind === "fault")
        ? `No longer run would settle it. To test the protocol, run it without ${listed(outcome.limits)}.`
        : `No longer run would settle it. Try a scenario outside the model's known limits (${listed(outcome.limits)}).`;
  }
}

function resultOf<Name extends string>(check: JudgedCheck<Name>): CheckResult<Name> {
  const { name, outcome, place, note } = check;
  const needs = needsIn(check);
  return {
    name,
    verdict: outcome.kind === "agrees" || outcome.kind === "disagrees" ? outcome.kind : "inconclusive",
    tolerance: toleranceAt(place, check.tolerance),
    gap: place?.gap ?? null,
    interval: place?.interval ?? null,
    at: place?.at ?? null,
    figure: place?.figure ?? check.figure ?? null,
    remedy: remedyOf(check),
    ...(note && { note }),
    ...(needs && { needs }),
    testable: outcome.kind !== "untestable",
    suspect: isSuspect(check),
    ...(outcome.kind === "excused" && { limits: [...outcome.limits] }),
    ...(outcome.kind === "withheld" && { withheld: true }),
  };
}

export function judge<Name extends string>(
  checks: readonly Check<Name>[],
  context: JudgeContext,
): Judgement<Name> {
  let judged: readonly JudgedCheck<Name>[] = checks.map((check) => ({
    ...check,
    ...decide(check.findings, check.tolerance, context.size),
  }));
  for (const rule of RULES) judged = rule(judged, context);
  return { verdict: context.isOverloaded ? "inconclusive" : verdictOf(judged), checks: judged.map(resultOf) };
}

/** The verdict of a run that is asked several questions: the worst of their answers. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes("disagrees")) return "disagrees";
  return verdicts.length === 0 || verdicts.includes("inconclusive") ? "inconclusive" : "agrees";
}
