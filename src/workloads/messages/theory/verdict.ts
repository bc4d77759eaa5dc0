import { listed } from "../../../base/words.js";
import type { Change } from "../../../faults/change-schema.js";
import type { BrokenAssumption } from "../../../model/assumptions.js";
import { decide, type Verdict } from "../../../verdict/decide.js";
import { overloadSentence, type Overload } from "../../../verdict/overload.js";
import { MESSAGE_CHECKS, type MessageCheck } from "./list.js";
import type { ComparedFigure, WatchedTrial } from "./theory.js";
import type { TheorySide } from "./theory-side.js";

export interface MessageAssessment {
  readonly verdict: Verdict;
  readonly explanation: string;
  readonly checks: MessageCheck[];
  readonly assumptions: BrokenAssumption[];
  readonly comparison: ComparedFigure[];
}

/** Every check must agree, and there must be one. */
export function verdictOfAll(checks: readonly MessageCheck[], overload: Overload | null): Verdict {
  if (overload !== null) return "inconclusive";
  if (checks.some(({ verdict }) => verdict === "disagrees")) return "disagrees";
  return checks.length > 0 && checks.every(({ verdict }) => verdict === "agrees") ? "agrees" : "inconclusive";
}

function explanationOf(checks: readonly MessageCheck[], assumptions: readonly BrokenAssumption[]): string {
  const [agreeing, against, open] = (["agrees", "disagrees", "inconclusive"] as const).map((verdict) =>
    listed(
      checks.filter((check) => check.verdict === verdict).map(({ name }) => MESSAGE_CHECKS[name].subject),
    ),
  );
  const causes =
    assumptions.length === 0
      ? "The scenario breaks none of its assumptions."
      : `The scenario breaks its assumptions: ${listed(assumptions.map(({ name }) => name))}.`;
  return [
    against && `The model does not describe ${against}. ${causes}`,
    agreeing && `${against ? "It does describe" : "The model describes"} ${agreeing}.`,
    open && `This run cannot tell whether ${against || agreeing ? "it" : "the model"} describes ${open}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function judgeByTheory(
  side: TheorySide,
  trials: readonly WatchedTrial[],
  steered: readonly Change[],
  overload: Overload | null,
): MessageAssessment {
  const { run, theory } = side;
  const { params, tolerance } = side.experiment.scenario;
  const found =
    run === null
      ? []
      : (theory?.checks(params) ?? []).map((name) => ({ name, findings: run.findings(name, trials) }));
  const tolerances: Partial<Record<string, number>> = tolerance;
  const checks = found.map(({ name, findings }) => ({
    name,
    ...decide(findings, tolerances[name] ?? MESSAGE_CHECKS[name].tolerance.default),
  }));
  const assumptions = side.assumptions(steered);
  const told = [
    side.obstacle !== null && `${side.obstacle}, so nothing was tested. The figures are measurements.`,
    overload === null ? explanationOf(checks, assumptions) : overloadSentence(overload),
  ];
  return {
    verdict: verdictOfAll(checks, overload),
    explanation: told.filter(Boolean).join(" "),
    checks,
    assumptions,
    comparison: found.flatMap(({ findings }) => findings.figure ?? []),
  };
}
