import * as z from "zod";
import { verdictSchema, type Verdict } from "../checks/decide.js";
import { checkSchema, type Check } from "../checks/list.js";
import type { ExchangeCounts } from "../collector/tally.js";
import { listed } from "../format/words.js";
import type { Datagrams } from "../network/ledger.js";
import { assumptionSchema, brokenByFaults, brokenInRun } from "../prediction/assumptions.js";
import type { Experiment } from "../scenario/experiment.js";
import type { Scenario } from "../scenario/schema.js";
import type { Analysis } from "./analysis.js";
import { overloadOf, overloadSchema, type Overload } from "./overload.js";

export const assessmentSchema = z.object({
  verdict: verdictSchema,
  explanation: z.string().describe("What the verdict means for this run."),
  checks: z.array(checkSchema),
  assumptions: z.array(assumptionSchema),
  overload: overloadSchema.nullable(),
});
type Assessment = z.output<typeof assessmentSchema>;
type Judgement = Pick<Assessment, "verdict" | "explanation">;

export interface Totals {
  readonly exchanges: ExchangeCounts;
  readonly datagrams: Datagrams;
}

export function judge(scenario: Scenario, checks: readonly Check[], overload: Overload | null): Judgement {
  const named = (verdict: Verdict): string[] =>
    checks.filter((check) => check.verdict === verdict).map(({ name }) => name);
  const open = named("inconclusive");
  const leftOpen = open.length === 0 ? "No check was left open." : `Left open: ${listed(open)}.`;
  if (overload !== null && scenario.model.loss !== "measured") {
    const explanation = `The cluster was overloaded: ${listed(overload.reasons)}. Its numbers cannot be held against the model. ${overload.remedy}`;
    return { verdict: "inconclusive", explanation };
  }
  if (named("disagrees").length > 0) {
    const explanation = `The model does not describe this run: in ${listed(named("disagrees"))}, the gap is beyond the tolerance by more than chance explains. ${leftOpen}`;
    return { verdict: "disagrees", explanation };
  }
  if (named("agrees").includes("transitions")) {
    const explanation = `The model describes this run: it is within the tolerance in ${listed(named("agrees"))}, and no check disagrees. ${leftOpen}`;
    return { verdict: "agrees", explanation };
  }
  const explanation = `This run cannot tell: no check disagrees, but the transition table is not pinned down to its tolerance. ${leftOpen}`;
  return { verdict: "inconclusive", explanation };
}

/** The verdict, and all that it rests on. */
export function assess(
  experiment: Experiment,
  analysis: Analysis,
  { exchanges, datagrams }: Totals,
  itemsAlive: number | null,
): Assessment {
  const checks = analysis.checks();
  const overload = overloadOf(exchanges, datagrams);
  const broken = [
    ...brokenByFaults(experiment, analysis.steered),
    ...brokenInRun(experiment, exchanges, itemsAlive),
  ];
  // What was seen of an assumption replaces what the scenario led one to expect.
  const assumptions = [...new Map(broken.map((assumption) => [assumption.name, assumption])).values()];
  return { ...judge(experiment.scenario, checks, overload), checks, assumptions, overload };
}
