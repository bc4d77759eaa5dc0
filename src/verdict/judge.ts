// The judge: checks in, a verdict out. It knows no workload, and has no state.
import type { CheckResult, Verdict } from "./check-result.js";
import { decide, toleranceAt } from "./decide.js";
import { adviceFor, type Advice } from "./more-data.js";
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

/** Where the protocol leaves something open, a gap shows another choice, and no mistake. */
const blockLeftOpen = forEachCheck(
  ({ outcome: { kind }, leftOpen: reason }) =>
    reason !== undefined && ["disagrees", "suspect"].includes(kind) && { kind: "blocked", reason },
);

/** The model judges what programs printed. Where that may not be what they held, it blames them for nothing. */
const withholdDistrusted: Rule = (checks, { distrust }) => {
  if (distrust === undefined) return checks;
  const isProven = checks.some(({ isExact, outcome }) => isExact && outcome.kind === "disagrees");
  if (!distrust.isSure && (isProven || verdictOf(checks) === "agrees")) return checks;
  return checks.map((check) =>
    check.outcome.kind === "untestable"
      ? check
      : { ...check, outcome: { kind: "withheld", reason: distrust.reason }, place: null },
  );
};

/** In the order of docs/verdict.md. */
const RULES: readonly Rule[] = [
  blockByObstacle,
  ignoreExcess,
  markUntestable,
  blockDoubted,
  blockLeftOpen,
  withholdDistrusted,
];

const BEYOND_CHANCE = "Chance does not explain this gap, so look for its cause in the protocol.";
const NOT_WAITED_FOR = "The verdict does not wait for it, and more trials would narrow it.";

/** Whether the run should have more data for the sake of this check. */
function isUnsettled({ outcome, isRequired }: JudgedCheck): boolean {
  if (outcome.kind === "agrees") return outcome.isCoarse === true;
  return outcome.kind === "suspect" || (outcome.kind === "open" && isRequired);
}

function adviceOf(check: JudgedCheck, { run }: JudgeContext): Advice | null {
  const { outcome, remedy = BEYOND_CHANCE, hint } = check;
  const joined = (...texts: (string | undefined)[]): string => texts.filter(Boolean).join(" ");
  switch (outcome.kind) {
    case "agrees":
      return null;
    case "disagrees":
      return { text: remedy };
    case "open":
    case "suspect": {
      const { text, needs }: Advice =
        run !== undefined && isUnsettled(check) ? adviceFor(run, outcome.more) : { text: NOT_WAITED_FOR };
      return { text: joined("reason" in outcome ? outcome.reason : undefined, text, hint), needs };
    }
    case "blocked":
      return { text: joined(outcome.reason, hint) };
    case "untestable":
    case "withheld":
      return { text: outcome.reason };
  }
}

function resultOf<Name extends string>(check: JudgedCheck<Name>, context: JudgeContext): CheckResult<Name> {
  const { name, outcome, place, note } = check;
  const { text = null, needs } = adviceOf(check, context) ?? {};
  return {
    name,
    verdict: outcome.kind === "agrees" || outcome.kind === "disagrees" ? outcome.kind : "inconclusive",
    tolerance: toleranceAt(place, check.tolerance),
    gap: place?.gap ?? null,
    interval: place?.interval ?? null,
    at: place?.at ?? null,
    figure: place?.figure ?? check.figure ?? null,
    remedy: text,
    ...(note && { note }),
    ...(needs && { needs }),
    ...(isUnsettled(check) && { unsettled: true }),
    testable: outcome.kind !== "untestable",
    suspect: isSuspect(check),
    ...(outcome.kind === "withheld" && { withheld: true }),
  };
}

export function judge<Name extends string>(
  checks: readonly Check<Name>[],
  context: JudgeContext,
): Judgement<Name> {
  let judged: readonly JudgedCheck<Name>[] = checks.map((check) => ({
    ...check,
    ...decide(check.findings, check.tolerance, check.margins),
  }));
  for (const rule of RULES) judged = rule(judged, context);
  return {
    verdict: context.isOverloaded ? "inconclusive" : verdictOf(judged),
    checks: judged.map((check) => resultOf(check, context)),
  };
}

/** The verdict of a run that is asked several questions: the worst of their answers. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes("disagrees")) return "disagrees";
  return verdicts.length === 0 || verdicts.includes("inconclusive") ? "inconclusive" : "agrees";
}
