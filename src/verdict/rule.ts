// What the judge is given, and the form of the rules that it applies.
import type { ExactGap, Findings } from "./check.js";
import type { Verdict } from "./check-result.js";
import type { FigurePair } from "./comparison.js";
import type { Decision, Margins, Outcome } from "./decide.js";
import type { PlayedRun } from "./more-data.js";

/** One comparison, as a measurement hands it to the judge. */
export interface Check<Name extends string = string> {
  readonly name: Name;
  readonly findings: Findings | ExactGap;
  readonly tolerance: number;
  readonly margins?: Margins;
  /** The run agrees only if this check does, or is untestable. */
  readonly isRequired: boolean;
  /** Why no run of this scenario could make it agree. It can still disagree. */
  readonly untestable?: string;
  /** Why its agreement would not count in this run. It can still disagree. */
  readonly doubt?: string;
  /** Why a gap above zero would show nothing. */
  readonly ignoresExcess?: string;
  /** Why correct code could differ from the reference here. It can still agree. */
  readonly leftOpen?: string;
  /** The model has no error in it, so only the protocol can cause a gap. */
  readonly isExact?: boolean;
  /** What to do if it disagrees. */
  readonly remedy?: string;
  /** Follows the remedy while the check is undecided. */
  readonly hint?: string;
  /** What its figure is taken over. */
  readonly note?: string;
  /** Stands in where the deciding place has no figure. */
  readonly figure?: FigurePair;
}

/** What is known of the run beside its checks. */
export interface JudgeContext {
  /** Left out where all gaps are exact, so that no check needs more data. */
  readonly run?: PlayedRun;
  /** The machine fell behind, and the model is not told what that cost. */
  readonly isOverloaded: boolean;
  /** Why none of the checks can be decided. */
  readonly obstacle?: string;
  /** Why programs may not have held what they printed. Unless that is sure, it only takes a disagreement away. */
  readonly distrust?: { readonly reason: string; readonly isSure: boolean };
}

export type JudgedCheck<Name extends string = string> = Check<Name> & Decision;

/** Changes outcomes after the interval test. */
export type Rule = <Name extends string>(
  checks: readonly JudgedCheck<Name>[],
  context: JudgeContext,
) => readonly JudgedCheck<Name>[];

/** A rule that looks at each check alone. It gives false where it does not apply. */
export function forEachCheck(
  outcomeOf: (check: JudgedCheck, context: JudgeContext) => Outcome | false,
): Rule {
  return (checks, context) =>
    checks.map((check) => ({ ...check, outcome: outcomeOf(check, context) || check.outcome }));
}

/** Whether the check keeps a run from agreeing although it does not disagree, and whether or not it is required. */
export const isSuspect = ({ outcome: { kind } }: JudgedCheck): boolean => kind === "suspect";

/** A run agrees only if it has a required check, all of those agree, and no other disagrees or is suspect. */
export function verdictOf(checks: readonly JudgedCheck[]): Verdict {
  if (checks.some(({ outcome }) => outcome.kind === "disagrees")) return "disagrees";
  const required = checks.filter(({ isRequired, outcome }) => isRequired && outcome.kind !== "untestable");
  const isSettled = required.length > 0 && required.every(({ outcome }) => outcome.kind === "agrees");
  return isSettled && !checks.some(isSuspect) ? "agrees" : "inconclusive";
}
