import * as z from "zod";
import { listed } from "../base/words.js";
import { violationSchema } from "../collector/tally.js";
import type { ExchangeCounts } from "../engine/recorder.js";
import { assumptionSchema, brokenByFaults, brokenInRun } from "../model/assumptions.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import type { ModelledScenario } from "../model/experiment.js";
import { approximation, modelLimits, sizeLimits, toldToModel } from "../model/limits.js";
import { predictedSchema } from "../model/predicted.js";
import type { Datagrams } from "../network/ledger.js";
import type { Analysis } from "./analysis.js";
import { CHECK_NAMES, CHECKS, isRequired, type Check } from "./checks/list.js";
import { checksSchema, nearEnd, verdictOf, verdictSchema } from "./decide.js";
import { withoutNeeds } from "./more-data.js";
import { causesAmong, explain, explainBoth, remedyFor, withSecondOpinion } from "./explanation.js";
import { gapsInWords, violationInWords } from "./gap-words.js";
import type { ModelSide } from "./model-side.js";
import type { Finding } from "./outliers.js";
import { overloadOf, overloadSchema, type Overload } from "./overload.js";

export const assessmentSchema = z.object({
  verdict: verdictSchema,
  explanation: z.string().describe("What the verdict means for this run."),
  checks: checksSchema(CHECK_NAMES),
  assumptions: z.array(assumptionSchema),
  overload: overloadSchema.nullable(),
  diagnosis: z
    .array(z.string())
    .default([])
    .describe("What the protocol does otherwise than the model, the largest first."),
  violation: violationSchema.nullable().default(null).describe("The first exchange that broke conservation."),
  stepwise: z
    .object({
      verdict: verdictSchema,
      explanation: z.string().describe("What the two verdicts mean together."),
      checks: checksSchema(CHECK_NAMES),
      assumptions: z.array(assumptionSchema),
      predicted: predictedSchema,
    })
    .nullable()
    .default(null)
    .describe("The second opinion, where a run breaks an assumption that only the paper's model makes."),
});
type Assessment = z.output<typeof assessmentSchema>;
type Judgement = Pick<Assessment, "verdict" | "explanation">;

export interface Totals {
  readonly exchanges: ExchangeCounts;
  readonly datagrams: Datagrams;
}

/** What only the workload knows of a protocol. */
export interface Evidence {
  /** What its operations do otherwise than the model, and whether that is sure to matter. */
  readonly findings: readonly Pick<Finding, "text" | "mayBeHarmless">[];
  /** It is built in, or each of its updates was held against a built-in protocol's rules. */
  readonly areRulesKnown: boolean;
  /** Heads the explanation. */
  readonly caveat: string | null;
}

export function judge(
  scenario: ModelledScenario,
  checks: readonly Check[],
  overload: Overload | null,
  assumptions: readonly BrokenAssumption[] = [],
  diagnosis: readonly string[] = [],
): Judgement {
  if (overload !== null && scenario.model.loss !== "measured") {
    const explanation = `The cluster was overloaded: ${listed(overload.reasons)}. Its numbers cannot be held against the model. ${overload.remedy}`;
    return { verdict: "inconclusive", explanation };
  }
  const verdict = verdictOf(checks, (check) => isRequired(check, scenario));
  return { verdict, explanation: explain({ verdict, checks, assumptions }, scenario, diagnosis) };
}

/** How many tolerances a limit of the model can explain, for a protocol whose rules nothing vouches for. */
const MOST_EXCUSED = 10;

/**
 * Weighs a gap by what else is known. If the protocol is seen to break the model's rules, a suspect gap has its cause,
 * and disagrees. If not, a gap that the model itself can have at this size blames no protocol, and stays open.
 */
function weighed(check: Check, limits: readonly string[], { findings, areRulesKnown }: Evidence): Check {
  if (findings.some(({ mayBeHarmless }) => !mayBeHarmless))
    return check.suspect ? { ...withoutNeeds(check), verdict: "disagrees", suspect: false } : check;

  const isTooLarge =
    !areRulesKnown && !limits.includes("mixing") && nearEnd(check) > MOST_EXCUSED * check.tolerance;
  const isExact = CHECKS[check.name].exactRule !== undefined;
  if (check.verdict !== "disagrees" || limits.length === 0 || isExact || isTooLarge) return check;
  const remedy = `No longer run would settle it. Try a scenario outside the model's known limits (${listed(limits)}).`;
  return { ...check, verdict: "inconclusive", remedy, suspect: true, limits: [...limits] };
}

interface FinalItems {
  readonly itemsAlive: number | null;
  readonly copies: readonly number[];
}

function assessModel(
  side: ModelSide,
  analysis: Analysis,
  { exchanges, datagrams }: Totals,
  { itemsAlive, copies }: FinalItems,
  evidence: Evidence,
): Omit<Assessment, "stepwise" | "violation"> {
  const { experiment } = side;
  const { findings } = evidence;
  const limits = sizeLimits(experiment, analysis.steered);
  const checks = side
    .checks(analysis.courses, copies, analysis.tally.conserved)
    .map((check) => weighed(check, limits, evidence));
  const overload = overloadOf(experiment, exchanges, datagrams, {
    canMeasureLoss: true,
    lateByMachine: side.lateByMachine,
  });
  const byFaults = brokenByFaults(experiment, analysis.steered);
  const isDelayed = byFaults.some(({ name }) => name === "overlap");
  const broken = [...byFaults, ...brokenInRun(experiment, isDelayed, exchanges, itemsAlive)];
  // What was seen of an assumption replaces what the scenario led one to expect.
  const assumptions = [...new Map(broken.map((assumption) => [assumption.name, assumption])).values()];
  const { scenario } = experiment;
  const verdict =
    overload === null || scenario.model.loss === "measured" ? judge(scenario, checks, null).verdict : null;
  if (verdict !== null && verdict !== "agrees")
    assumptions.push(...modelLimits(experiment, analysis.steered), ...toldToModel(experiment));
  if (verdict === "disagrees" && findings.length + causesAmong(assumptions).length === 0)
    assumptions.push(...approximation(experiment));

  const told = findings
    .filter(({ mayBeHarmless }) => verdict === "disagrees" || !mayBeHarmless)
    .map(({ text }) => text);
  const diagnosis = told.length === 0 && verdict === "disagrees" ? gapsInWords(checks) : told;
  const { violation } = analysis;
  const shown = [...told, ...(violation === null ? [] : [violationInWords(violation)])];
  return {
    ...judge(scenario, checks, overload, assumptions, shown),
    checks: checks.map((check) =>
      check.verdict === "disagrees"
        ? { ...check, remedy: remedyFor(check, assumptions, told.length > 0) }
        : check,
    ),
    assumptions,
    overload,
    diagnosis,
  };
}

/** The verdict, all that it rests on, and the second opinion. */
export function assess(
  analysis: Analysis,
  totals: Totals,
  items: FinalItems,
  evidence: Evidence,
): Assessment {
  const own = assessModel(analysis.model, analysis, totals, items, evidence);
  const told = evidence.caveat === null ? own.explanation : `${evidence.caveat} ${own.explanation}`;
  const first = { ...own, explanation: told, violation: analysis.violation };
  const { side } = analysis.secondOpinion;
  const causes = analysis.secondOpinion.causes(totals.exchanges);
  if (side === null || causes.length === 0 || analysis.rounds === 0) return { ...first, stepwise: null };
  const { overload, verdict, checks, assumptions } = assessModel(side, analysis, totals, items, evidence);
  const second = { verdict, checks, assumptions };
  const explanation =
    overload === null
      ? explainBoth(first, second, causes, side.experiment.scenario)
      : `The stepwise model cannot tell, since it knows the injected faults alone, and ${listed(overload.reasons)}.`;
  return {
    ...first,
    checks: withSecondOpinion(first, second, causes),
    stepwise: { verdict, explanation, checks, assumptions, predicted: side.predicted() },
  };
}
