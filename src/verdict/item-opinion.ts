// Holds the item counts of a run against the paper's model, and against the stepwise one where it has a second opinion.
import * as z from "zod";
import { listed } from "../base/words.js";
import { violationSchema } from "../collector/tally.js";
import { assumptionSchema, brokenByFaults, brokenInRun } from "../model/assumptions.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import { approximation, modelLimits, sizeLimits, toldToModel } from "../model/limits.js";
import { predictedSchema } from "../model/predicted.js";
import type { Analysis } from "./analysis.js";
import { checksSchema, decisionSchema, verdictSchema, type Verdict } from "./check-result.js";
import { CHECK_NAMES, type ItemCheck } from "./checks/list.js";
import { causesAmong, explain, explainBoth, remedyFor, withSecondOpinion } from "./explanation.js";
import { gapsInWords, violationInWords } from "./gap-words.js";
import { judge } from "./judge.js";
import type { ModelSide } from "./model-side.js";
import type { Finding } from "./outliers.js";
import { overloadOf, overloadSchema, type Overload, type Totals } from "./overload.js";
import type { JudgeContext } from "./rule.js";

export const itemOpinionSchema = z.object({
  verdict: verdictSchema,
  explanation: z.string().describe("What the verdict means for this run."),
  checks: checksSchema(CHECK_NAMES),
  assumptions: z.array(assumptionSchema),
  overload: overloadSchema.nullable(),
  diagnosis: z
    .array(z.string())
    .default([])
    .describe("What the protocol does otherwise than the model, the largest first."),
  isDiagnosed: z
    .boolean()
    .default(false)
    .describe("False if `diagnosis` is empty, or only puts the gaps of the checks into words."),
  violation: violationSchema.nullable().default(null).describe("The first exchange that broke conservation."),
  stepwise: z
    .object({
      verdict: verdictSchema,
      explanation: z.string().describe("What the two verdicts mean together."),
      summary: z.string().describe("The start of that explanation."),
      checks: z.array(z.object({ name: z.enum(CHECK_NAMES), ...decisionSchema.shape })),
      assumptions: z.array(assumptionSchema),
      predicted: predictedSchema,
    })
    .nullable()
    .default(null)
    .describe("The second opinion, where a run breaks an assumption that only the paper's model makes."),
});
export type ItemOpinion = z.output<typeof itemOpinionSchema>;

type ModelOpinion = Omit<ItemOpinion, "stepwise" | "checks"> & { readonly checks: ItemCheck[] };

/** What only the workload knows of a protocol. */
export interface Evidence extends Pick<JudgeContext, "distrust"> {
  /** What its operations do otherwise than the model, and whether that is sure to matter. */
  readonly findings: readonly Pick<Finding, "text" | "mayBeHarmless">[];
  /** It is built in, or each of its updates was held against a built-in protocol's rules. */
  readonly areRulesKnown: boolean;
  /** A warning that heads the explanation, such as that the table was fitted. */
  readonly caveat?: string | null;
  /** Ends the explanation, with the checks that this kind of node cannot have. */
  readonly unseen?: string;
  /** Why conservation cannot be said to hold, although no breach is sure. */
  readonly conservationDoubt?: string;
  /** An overload that only the workload can see. */
  readonly overload?: Overload | null;
}

interface JudgedRun extends Totals {
  readonly analysis: Analysis;
  readonly itemsAlive: number | null;
  /** At the end, `copies[k]` items have k copies. */
  readonly copies: readonly number[];
  readonly evidence: Evidence;
}

/** The sizes at which the model is off are named only where they may matter. `verdict` is null for an overloaded run. */
function assumptionsOf(
  { experiment }: ModelSide,
  run: JudgedRun,
  verdict: Verdict | null,
): BrokenAssumption[] {
  const { steered } = run.analysis;
  const byFaults = brokenByFaults(experiment, steered);
  const isDelayed = byFaults.some(({ name }) => name === "overlap");
  const broken = [...byFaults, ...brokenInRun(experiment, isDelayed, run.exchanges, run.itemsAlive)];
  // What was seen of an assumption replaces what the scenario led one to expect.
  const assumptions = [...new Map(broken.map((assumption) => [assumption.name, assumption])).values()];
  if (verdict !== null && verdict !== "agrees")
    assumptions.push(...modelLimits(experiment, steered), ...toldToModel(experiment));
  if (verdict === "disagrees" && run.evidence.findings.length + causesAmong(assumptions).length === 0)
    assumptions.push(...approximation(experiment));
  return assumptions;
}

function rulesIn({ findings, areRulesKnown }: Evidence): JudgeContext["rules"] {
  if (findings.some(({ mayBeHarmless }) => !mayBeHarmless)) return "broken";
  return areRulesKnown ? "known" : "unknown";
}

function opinionOf(side: ModelSide, run: JudgedRun): ModelOpinion {
  const { analysis, evidence } = run;
  const { experiment, lateByMachine, size } = side;
  const { scenario } = experiment;
  const overload =
    evidence.overload ??
    overloadOf(experiment, run.exchanges, run.datagrams, { canMeasureLoss: true, lateByMachine });
  const isOverloaded = overload !== null && scenario.model.loss !== "measured";
  const limits = sizeLimits(experiment, analysis.steered);
  const { verdict, checks } = judge(
    side.checks(analysis.courses, run.copies, analysis.tally.conserved).map((check) => ({
      ...check,
      limits,
      doubt: check.name === "conservation" ? evidence.conservationDoubt : undefined,
    })),
    { size, isOverloaded, rules: rulesIn(evidence), distrust: evidence.distrust },
  );
  const assumptions = assumptionsOf(side, run, isOverloaded ? null : verdict);
  const judged = { verdict, checks, assumptions, overload };
  if (evidence.distrust !== undefined && checks.some(({ withheld }) => withheld))
    return {
      ...judged,
      explanation: evidence.distrust.reason,
      diagnosis: [],
      isDiagnosed: false,
      violation: null,
    };

  const findings = evidence.findings
    .filter(({ mayBeHarmless }) => verdict === "disagrees" || !mayBeHarmless)
    .map(({ text }) => text);
  const isDiagnosed = findings.length > 0;
  const { violation } = analysis;
  const shown = violation === null ? findings : [...findings, violationInWords(violation)];
  const sentences = [
    evidence.caveat,
    isOverloaded
      ? `The cluster was overloaded: ${listed(overload.reasons)}. Its numbers cannot be held against the model. ${overload.remedy}`
      : explain(judged, scenario, shown),
    overload === null && evidence.unseen,
  ];
  return {
    ...judged,
    explanation: sentences.filter(Boolean).join(" "),
    checks: checks.map((check) =>
      check.verdict === "disagrees"
        ? { ...check, remedy: remedyFor(check, assumptions, isDiagnosed) }
        : check,
    ),
    diagnosis: !isDiagnosed && verdict === "disagrees" ? gapsInWords(checks) : findings,
    isDiagnosed,
    violation,
  };
}

/** The sentences of the second opinion that the short summary has room for. */
const SUMMARY_SENTENCES = 2;

export function itemOpinion(run: JudgedRun): ItemOpinion {
  const { model, secondOpinion, rounds } = run.analysis;
  const first = opinionOf(model, run);
  const { side } = secondOpinion;
  const causes = secondOpinion.causes(run.exchanges);
  const isWithheld = first.checks.some(({ withheld }) => withheld);
  if (side === null || causes.length === 0 || rounds === 0 || isWithheld) return { ...first, stepwise: null };

  // Whether the counts can be trusted is settled by the first opinion.
  const second = opinionOf(side, { ...run, evidence: { ...run.evidence, distrust: undefined } });
  const { verdict, checks, assumptions, overload } = second;
  const sentences =
    overload === null
      ? explainBoth(first, second, causes, side.experiment.scenario)
      : [
          `The stepwise model cannot tell, since it knows the injected faults alone, and ${listed(overload.reasons)}.`,
        ];
  const explanation = sentences.join(" ");
  const summary = sentences.slice(0, SUMMARY_SENTENCES).join(" ");
  return {
    ...first,
    checks: withSecondOpinion(first, second, causes),
    stepwise: { verdict, explanation, summary, checks, assumptions, predicted: side.predicted() },
  };
}
