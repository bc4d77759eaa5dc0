import * as z from "zod";
import { listed } from "../base/words.js";
import type { ExchangeCounts } from "../engine/recorder.js";
import { assumptionSchema, brokenByFaults, brokenInRun } from "../model/assumptions.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import type { ModelledScenario } from "../model/experiment.js";
import { approximation, modelLimits, toldToModel } from "../model/limits.js";
import { predictedSchema } from "../model/predicted.js";
import type { Datagrams } from "../network/ledger.js";
import type { Analysis } from "./analysis.js";
import { CHECK_NAMES, CHECKS, type Check } from "./checks/list.js";
import { checksSchema, verdictOf, verdictSchema } from "./decide.js";
import { causesAmong, explain, explainBoth } from "./explanation.js";
import type { ModelSide } from "./model-side.js";
import { overloadOf, overloadSchema, type Overload } from "./overload.js";

export const assessmentSchema = z.object({
  verdict: verdictSchema,
  explanation: z.string().describe("What the verdict means for this run."),
  checks: checksSchema(CHECK_NAMES),
  assumptions: z.array(assumptionSchema),
  overload: overloadSchema.nullable(),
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

const isRequired = ({ name }: Check): boolean => CHECKS[name].isRequired === true;

export function judge(
  scenario: ModelledScenario,
  checks: readonly Check[],
  overload: Overload | null,
  assumptions: readonly BrokenAssumption[] = [],
): Judgement {
  if (overload !== null && scenario.model.loss !== "measured") {
    const explanation = `The cluster was overloaded: ${listed(overload.reasons)}. Its numbers cannot be held against the model. ${overload.remedy}`;
    return { verdict: "inconclusive", explanation };
  }
  const verdict = verdictOf(checks, isRequired);
  return { verdict, explanation: explain(verdict, checks, assumptions) };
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
): Omit<Assessment, "stepwise"> {
  const { experiment } = side;
  const checks = side.checks(analysis.courses, copies);
  const overload = overloadOf(experiment, exchanges, datagrams, {
    canMeasureLoss: true,
    lateByMachine: side.lateByMachine,
  });
  const broken = [
    ...brokenByFaults(experiment, analysis.steered),
    ...brokenInRun(experiment, exchanges, itemsAlive),
  ];
  // What was seen of an assumption replaces what the scenario led one to expect.
  const assumptions = [...new Map(broken.map((assumption) => [assumption.name, assumption])).values()];
  const verdict = overload === null ? verdictOf(checks, isRequired) : null;
  if (verdict !== null && verdict !== "agrees")
    assumptions.push(...modelLimits(experiment, analysis.steered), ...toldToModel(experiment));
  if (verdict === "disagrees" && causesAmong(assumptions).length === 0)
    assumptions.push(...approximation(experiment));
  return { ...judge(experiment.scenario, checks, overload, assumptions), checks, assumptions, overload };
}

/** The verdict, all that it rests on, and the second opinion. */
export function assess(analysis: Analysis, totals: Totals, items: FinalItems): Assessment {
  const first = assessModel(analysis.model, analysis, totals, items);
  const { side } = analysis.secondOpinion;
  const causes = analysis.secondOpinion.causes(totals.exchanges);
  if (side === null || causes.length === 0 || analysis.rounds === 0) return { ...first, stepwise: null };
  const { overload, ...second } = assessModel(side, analysis, totals, items);
  const explanation =
    overload === null
      ? explainBoth(first, second, causes)
      : `The stepwise model cannot tell, since it knows the injected faults alone, and ${listed(overload.reasons)}.`;
  return { ...first, stepwise: { ...second, explanation, predicted: side.predicted() } };
}
