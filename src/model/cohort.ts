import * as z from "zod";
import type { Change } from "../faults/change-schema.js";
import type { Conditions } from "../faults/conditions.js";
import { ANY_NODE } from "../faults/node-set.js";
import type { CommonScenario } from "../scenario/experiment.js";

/** Tracers that were born in the same round, and so share their curves. */
export const cohortSchema = z.object({
  round: z.int(),
  first: z.int().describe("The first one's number as a tracer."),
  size: z.int().describe("In each trial."),
  nodes: z.array(z.int()).nullable().describe("Where they were inserted; null if each trial draws its own."),
});
export type Cohort = z.output<typeof cohortSchema>;

/** Takes `conditions` into its next round. Returns the tracers that are inserted then, if any. */
export function nextCohort(
  { timeline, trials }: CommonScenario,
  conditions: Conditions,
  changes: readonly Change[] = [],
): Cohort | null {
  const first = conditions.tracers;
  const nodes = conditions.enterNext(changes).flatMap(({ kind, node }) => (kind === "insert" ? node : []));
  if (nodes.length === 0) return null;
  const { round } = conditions;
  const varies =
    trials > 1 && timeline.some((change) => change.round === round && change.insert === ANY_NODE);
  return { round, first, size: nodes.length, nodes: varies ? null : nodes };
}
