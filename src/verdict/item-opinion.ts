// Holds the item counts of a run against its model or its reference, and against the stepwise model for a second opinion.
import * as z from "zod";
import { listed } from "../base/words.js";
import { violationSchema } from "../collector/tally.js";
import { assumptionSchema, brokenByFaults, brokenInRun } from "../model/assumptions.js";
import type { BrokenAssumption } from "../model/assumptions.js";
import { approximation, modelLimits, toldToModel } from "../model/limits.js";
import { predictedSchema } from "../model/predicted.js";
import { whyNotStepwise } from "../model/stepwise/scope.js";
import { confidenceOfLook } from "../scenario/trials.js";
import type { Analysis } from "./analysis.js";
import { causesAmong, modelAtFault, withBlame } from "./blame.js";
import { showsExchanges } from "./check.js";
import { checksSchema, decisionSchema, verdictSchema, type Verdict } from "./check-result.js";
import { CHECK_NAMES, CHECKS, type CheckName, type ItemCheck } from "./checks/list.js";
import { explain, explainBoth, remedyForModel, remedyForProtocol } from "./explanation.js";
import { STEPWISE_HOLDS, USE_STEPWISE } from "./explanation.js";
import { gapsInWords, violationInWords } from "./gap-words.js";
import { LATE_START, leftOpen, leftOpenInWords } from "./left-open.js";
import type { ModelSide } from "./model-side.js";
import type { Finding } from "./outliers.js";
import { overloadOf, overloadSchema, type Overload, type Totals } from "./overload.js";
import { judgeWithPhases, type Phase, type PhasedJudgement, type Stretch } from "./phases.js";
import type { Check, JudgeContext } from "./rule.js";

export const itemOpinionSchema = z.object({
  verdict: verdictSchema,
  explanation: z.string().describe("What the verdict means for this run."),
  blame: z
    .string()
    .optional()
    .describe("If a disagreement is the model's fault: the start of the explanation."),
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
    .describe("The second opinion, where a run is past a limit of the paper's model."),
});
export type ItemOpinion = z.output<typeof itemOpinionSchema> & { readonly phases: Phase[] };

type ModelOpinion = Omit<ItemOpinion, "stepwise" | "checks"> & { readonly checks: ItemCheck[] };

/** What only the workload knows of a protocol. */
export interface Evidence extends Pick<JudgeContext, "distrust"> {
  /** What its operations do otherwise than the model, and whether that is sure to matter. */
  readonly findings: readonly Pick<Finding, "text" | "mayBeHarmless">[];
  /** Whether the diagnosis has seen a whole trial. */
  readonly isWatched: boolean;
  /** It is a built-in protocol, and is held to its own model. */
  readonly isBuiltIn?: boolean;
  /** It is a user's, and names a built-in protocol. */
  readonly mayUseReference?: boolean;
  /** Its nodes send most requests from timers of their own, and not at their ticks. */
  readonly asksByTimer?: boolean;
  /** A warning that heads the explanation, such as that the table was fitted. */
  readonly caveat?: string | null;
  /** Ends the explanation, with the checks that this kind of node cannot have. */
  readonly unseen?: string;
  /** Why conservation cannot be said to hold, although no breach is sure. */
  readonly conservationDoubt?: string;
  /** An overload that only the workload can see. */
  readonly overload?: Overload | null;
}

export interface JudgedRun extends Totals {
  readonly analysis: Analysis;
  readonly rounds: number;
  readonly trials: number;
  readonly stretches: readonly Stretch[];
  readonly itemsAlive: number | null;
  /** At the end, `copies[k]` items have k copies. */
  readonly copies: readonly number[];
  readonly evidence: Evidence;
}

const sureFindings = ({ findings }: Evidence): number =>
  findings.filter(({ mayBeHarmless }) => !mayBeHarmless).length;

/** What the reference leaves open in the first `phases` of the run. */
function openChoices({ experiment }: ModelSide, run: JudgedRun, phases = Infinity): BrokenAssumption[] {
  if (experiment.scenario.model.kind !== "reference" || showsExchanges(experiment.protocol)) return [];
  return leftOpen(experiment, run.stretches.slice(0, phases), run.analysis.steered);
}

/** The sizes at which the model is off are named only where they may matter. `verdict` is null for an overloaded run. */
function assumptionsOf(side: ModelSide, run: JudgedRun, verdict: Verdict | null): BrokenAssumption[] {
  const { experiment } = side;
  if (experiment.scenario.model.kind === "reference") return openChoices(side, run);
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

function judgementOf(side: ModelSide, run: JudgedRun, isOverloaded: boolean): PhasedJudgement<CheckName> {
  const { analysis, evidence, stretches, copies, rounds, trials } = run;
  const { scenario, needsMachine } = side.experiment;
  const withEvidence = (checks: readonly Check<CheckName>[], phases?: number): Check<CheckName>[] => {
    const open = openChoices(side, run, phases);
    // No choice lets an undisturbed exchange destroy an item, or a duplicate stop a node.
    const ofRules = open.filter(({ name }) => name !== "duplicates");
    const startsLate =
      evidence.asksByTimer === true &&
      scenario.model.kind === "reference" &&
      scenario.tracerStream === undefined;
    const ofCurves = startsLate ? [...open, LATE_START] : open;
    return checks.map((check) => {
      const { name } = check;
      if (name === "conservation") return { ...check, doubt: evidence.conservationDoubt };
      const isCurve = name === "replication" || name === "coverage";
      return { ...check, leftOpen: leftOpenInWords(name === "rules" ? ofRules : isCurve ? ofCurves : open) };
    });
  };
  const brokenRules = evidence.isWatched ? sureFindings(evidence) : null;
  return judgeWithPhases(
    withEvidence(side.checks(analysis.courses, { copies, brokenRules })),
    stretches,
    (index) => {
      const phase = side.phase(index);
      return { ...phase, checks: (confidence) => withEvidence(phase.checks(confidence), index + 1) };
    },
    confidenceOfLook(scenario),
    {
      run: { scenario, rounds, trials, isOfPrograms: needsMachine },
      isOverloaded,
      distrust: evidence.distrust,
    },
  );
}

/** The model's limits that explain a disagreement. There are none if the protocol is seen to differ. */
function limitsToBlame(
  { experiment }: ModelSide,
  { evidence }: JudgedRun,
  { verdict, checks, assumptions }: Pick<ModelOpinion, "verdict" | "checks" | "assumptions">,
): string[] {
  const isOfProtocol =
    experiment.scenario.model.kind === "reference" ||
    sureFindings(evidence) > 0 ||
    checks.some((check) => check.verdict === "disagrees" && CHECKS[check.name].exactRule !== undefined);
  return verdict !== "disagrees" || isOfProtocol ? [] : causesAmong(assumptions);
}

/** `ofStepwise` follows a sentence that blames the model. */
function opinionOf(side: ModelSide, run: JudgedRun, ofStepwise?: string): ModelOpinion {
  const { analysis, evidence } = run;
  const { experiment, lateByMachine } = side;
  const { scenario } = experiment;
  const overload =
    evidence.overload ??
    overloadOf(experiment, run.exchanges, run.datagrams, { canMeasureLoss: true, lateByMachine });
  const isOverloaded = overload !== null && scenario.model.loss !== "measured";
  const { verdict, checks, phases } = judgementOf(side, run, isOverloaded);
  const assumptions = assumptionsOf(side, run, isOverloaded ? null : verdict);
  const judged = { verdict, checks, phases, assumptions, overload };
  if (evidence.distrust !== undefined && checks.some(({ withheld }) => withheld))
    return {
      ...judged,
      explanation: evidence.distrust.reason,
      diagnosis: [],
      isDiagnosed: false,
      violation: null,
    };

  const limits = limitsToBlame(side, run, judged);
  const isBuiltIn = evidence.isBuiltIn === true;
  const blame =
    limits.length === 0 ? undefined : [modelAtFault(limits, isBuiltIn), ofStepwise].join(" ").trim();
  const findings = evidence.findings
    .filter(({ mayBeHarmless }) => !mayBeHarmless || (verdict === "disagrees" && blame === undefined))
    .map(({ text }) => text);
  const isDiagnosed = findings.length > 0;
  const { violation } = analysis;
  const shown = violation === null ? findings : [...findings, violationInWords(violation)];
  const sentences = [
    evidence.caveat,
    isOverloaded
      ? `The cluster was overloaded: ${listed(overload.reasons)}. Its numbers cannot be held against the model. ${overload.remedy}`
      : explain(judged, scenario, shown, blame),
    overload === null && evidence.unseen,
  ];
  const remedyOf = (check: ItemCheck): string =>
    blame === undefined
      ? remedyForProtocol(check, scenario, isDiagnosed)
      : remedyForModel(limits, evidence.mayUseReference === true);
  return {
    ...judged,
    explanation: sentences.filter(Boolean).join(" "),
    ...(blame !== undefined && { blame }),
    checks: withBlame(checks, limits, remedyOf),
    phases: phases.map((phase) => ({
      ...phase,
      checks: withBlame(phase.checks as ItemCheck[], limits, remedyOf),
    })),
    diagnosis: !isDiagnosed && verdict === "disagrees" ? gapsInWords(checks) : findings,
    isDiagnosed,
    violation,
  };
}

/** Whether the run has faults that only the stepwise model allows for, or is past another limit of the paper's. */
export function wantsSecondOpinion(run: JudgedRun, first = opinionOf(run.analysis.model, run)): boolean {
  const { secondOpinion, model, steered } = run.analysis;
  const isPastLimit = first.blame !== undefined && modelLimits(model.experiment, steered).length > 0;
  const isWithheld = first.checks.some(({ withheld }) => withheld);
  return run.rounds > 0 && !isWithheld && (isPastLimit || secondOpinion.causes(run.exchanges).length > 0);
}

/** The sentences of the second opinion that the short summary has room for. */
const SUMMARY_SENTENCES = 2;

export function itemOpinion(run: JudgedRun): ItemOpinion {
  const { model, secondOpinion, steered } = run.analysis;
  const { side } = secondOpinion;
  const isOutOfScope = whyNotStepwise(model.experiment, steered) !== null;
  const alone = opinionOf(
    model,
    run,
    isOutOfScope ? "The stepwise model does not cover this run." : undefined,
  );
  if (side === null || !wantsSecondOpinion(run, alone)) return { ...alone, stepwise: null };

  // Whether the counts can be trusted is settled by the first opinion.
  const second = opinionOf(side, { ...run, evidence: { ...run.evidence, distrust: undefined } });
  const { verdict, checks, assumptions, overload } = second;
  const first = alone.blame === undefined ? alone : opinionOf(model, run, STEPWISE_HOLDS[verdict]);
  const faults = secondOpinion.causes(run.exchanges);
  const sentences =
    overload === null
      ? explainBoth(first, second, faults, side.experiment.scenario)
      : [
          `The stepwise model cannot tell, since it knows the injected faults alone, and ${listed(overload.reasons)}.`,
        ];
  const explanation = sentences.join(" ");
  const summary = sentences.slice(0, SUMMARY_SENTENCES).join(" ");
  const mayHelp = verdict === "agrees" || (verdict === "inconclusive" && faults.length > 0);
  const ofSecond = checks.find((check) => check.verdict === "disagrees")?.remedy;
  const remedy =
    mayHelp && first.blame !== undefined && !run.evidence.mayUseReference ? USE_STEPWISE : ofSecond;
  return {
    ...first,
    checks: withBlame(first.checks, [], (check) => remedy ?? check.remedy),
    stepwise: { verdict, explanation, summary, checks, assumptions, predicted: side.predicted() },
  };
}
