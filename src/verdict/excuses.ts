// The rules that weigh a gap by what else is known, since a gap to an approximate model need not blame the protocol.
import { nearEnd, toleranceAt } from "./decide.js";
import { forEachCheck, verdictOf, type Rule } from "./rule.js";

/** How many tolerances a limit of the model can explain, for a protocol whose rules nothing vouches for. */
const MOST_EXCUSED = 10;

/** If the protocol is seen to break the model's rules, a suspect gap has its cause. */
const blameDiagnosed = forEachCheck(
  ({ outcome }, { rules }) => rules === "broken" && outcome.kind === "suspect" && { kind: "disagrees" },
);

/** A gap that the model itself can have here blames no protocol. */
const applyModelLimits = forEachCheck(({ outcome, place, tolerance, limits = [], isExact }, { rules }) => {
  if (outcome.kind !== "disagrees" || limits.length === 0 || isExact || rules === "broken") return false;
  // Caches that begin sparse put the model off by any amount.
  const isBounded = rules === "unknown" && !limits.includes("mixing");
  const isTooLarge =
    isBounded && place !== null && nearEnd(place) > MOST_EXCUSED * toleranceAt(place, tolerance);
  return !isTooLarge && { kind: "excused", limits };
});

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

export const EXCUSES: readonly Rule[] = [blameDiagnosed, applyModelLimits, withholdDistrusted];
