// A phase is a stretch of rounds between two changes of the faults. Each has checks and a verdict of its own.
import * as z from "zod";
import { listed, roundsOf } from "../base/words.js";
import { faultsSchema } from "../faults/changes.js";
import { measured, transitionsSchema } from "../model/predicted.js";
import { decisionSchema, verdictSchema, type CheckResult } from "./check-result.js";
import { FEWEST_BATCHES } from "./comparison.js";
import { judge, type Judgement } from "./judge.js";
import type { Check, JudgeContext } from "./rule.js";

const sideSchema = z
  .object({ transitions: transitionsSchema, pInx: measured })
  .nullable()
  .describe("Null unless the run is of cache gossip.");

export const phaseSchema = z.object({
  from: z.int(),
  to: z.int().describe("The first round after it."),
  faults: faultsSchema,
  verdict: verdictSchema,
  explanation: z.string(),
  checks: z.array(decisionSchema.extend({ name: z.string() })),
  observed: sideSchema,
  predicted: sideSchema,
});
export type Phase = z.output<typeof phaseSchema>;
export type Stretch = Pick<Phase, "from" | "to" | "faults">;
export type PhaseSides = Pick<Phase, "observed" | "predicted">;

export const NO_SIDES: PhaseSides = { observed: null, predicted: null };

export const NO_CHECK = "The run has no check of a single phase.";

/** A shorter phase gives no interval, and so has no checks. */
export const SHORTEST_PHASE = FEWEST_BATCHES;

function explanationOf({ verdict, checks }: Judgement): string {
  const namesOf = (isOne: (check: CheckResult) => boolean): string =>
    listed(checks.filter(isOne).map(({ name }) => name));
  if (checks.length === 0) return NO_CHECK;
  if (verdict !== "inconclusive") return `It ${verdict} in ${namesOf((check) => check.verdict === verdict)}.`;
  const open = namesOf((check) => check.verdict === "inconclusive" && check.unsettled === true);
  return open === "" ? "No check can decide it." : `It is too short to decide ${open}.`;
}

export function phaseOf(stretch: Stretch, judgement: Judgement, sides = NO_SIDES): Phase {
  const { verdict, checks } = judgement;
  return { ...stretch, verdict, explanation: explanationOf(judgement), checks, ...sides };
}

export function unjudgedPhase(stretch: Stretch, explanation: string, sides = NO_SIDES): Phase {
  return { ...stretch, verdict: "inconclusive", explanation, checks: [], ...sides };
}

export type PhasedJudgement<Name extends string> = Judgement<Name> & { readonly phases: Phase[] };

/** How a measurement has followed one phase. */
export interface PhaseEvidence<Name extends string> {
  /** `confidence` is the level at which they may speak against the run. */
  checks(confidence: number): Check<Name>[];
  readonly sides?: PhaseSides;
}

/**
 * Judges the whole run and each of its phases. A check of the run disagrees if that of a phase does, and then names
 * that phase. The phases share one check's risk, so that many of them raise no more false alarms than few.
 */
export function judgeWithPhases<Name extends string>(
  checks: readonly Check<Name>[],
  stretches: readonly Stretch[],
  evidenceOf: (index: number) => PhaseEvidence<Name>,
  confidence: number,
  context: JudgeContext,
): PhasedJudgement<Name> {
  const whole = judge(checks, context);
  const shared = 1 - (1 - confidence) / stretches.length;
  const phases = stretches.map((stretch, index) => {
    const evidence = evidenceOf(index);
    if (stretches.length === 1) return phaseOf(stretch, whole, evidence.sides);
    if (stretch.to - stretch.from < SHORTEST_PHASE)
      return unjudgedPhase(stretch, "It is too short to decide anything.", evidence.sides);
    return phaseOf(stretch, judge(evidence.checks(shared), context), evidence.sides);
  });

  const failing = phases.filter(({ verdict }) => verdict === "disagrees");
  const worstOf = (check: CheckResult<Name>): CheckResult<Name> => {
    const isAgainst = ({ name, verdict }: CheckResult): boolean =>
      name === check.name && verdict === "disagrees";
    const phase = failing.find((each) => each.checks.some(isAgainst));
    const own = phase?.checks.find(isAgainst);
    if (check.verdict === "disagrees" || phase === undefined || own === undefined) return check;
    return { ...own, name: check.name, at: [`phase of ${roundsOf(phase)}`, own.at ?? []].flat().join(": ") };
  };
  return {
    verdict: failing.length > 0 ? "disagrees" : whole.verdict,
    checks: whole.checks.map(worstOf),
    phases,
  };
}
