import * as z from "zod";
import type { Findings } from "./check.js";
import { figurePairSchema, type PlacedGap } from "./comparison.js";
import { needsInWords, needsOf, needsSchema, withoutNeeds, type RunSize } from "./more-data.js";

export const verdictSchema = z.enum(["agrees", "disagrees", "inconclusive"]);
export type Verdict = z.output<typeof verdictSchema>;

export const decisionSchema = z.object({
  verdict: verdictSchema,
  tolerance: z.number().describe("At the place that decides the check."),
  gap: z.number().nullable().describe("Observed minus predicted, at the place that decides the check."),
  interval: z.tuple([z.number(), z.number()]).readonly().nullable(),
  at: z.string().nullable().describe("That place, such as a cell, a round or an age."),
  figure: figurePairSchema.nullable().default(null).describe("What the gap lies between there."),
  remedy: z.string().nullable().describe("Unless it agrees: what to do about it, or why nothing can be."),
  note: z.string().optional().describe("For a check of `expect`: what its figure is taken over, and when."),
  needs: needsSchema.optional().describe("The settings that would give an open check enough data."),
  testable: z.boolean().default(true).describe("False if no run of this scenario could make it agree."),
  limits: z.array(z.string()).optional().describe("The model's known limits that keep it from disagreeing."),
  suspect: z
    .boolean()
    .default(false)
    .describe("Inconclusive with a gap beyond the tolerance, and further from 0 than chance explains."),
});
export type CheckDecision = z.output<typeof decisionSchema>;

export type CheckResult = CheckDecision & { readonly name: string };

/** Leads the name of a check that a scenario's `expect` asks for. The field's name follows. */
export const EXPECT = "expect:";

/** The schema of a result's checks, which have these names or come from `expect`. */
export const checksSchema = <Name extends string>(
  names: readonly Name[],
): z.ZodType<(CheckDecision & { name: Name })[]> =>
  z.array(
    z.object({
      // The released types of a result have only the workload's own names.
      name: z.union([z.enum(names), z.templateLiteral([EXPECT, z.string()])]) as unknown as z.ZodType<Name>,
      ...decisionSchema.shape,
    }),
  );

/** A run agrees only if it has a required check, all of those agree, and no other disagrees or is suspect. */
export function verdictOf<Each extends CheckResult>(
  checks: readonly Each[],
  isRequired: (check: Each) => boolean = () => true,
): Verdict {
  if (checks.some(({ verdict }) => verdict === "disagrees")) return "disagrees";
  const required = checks.filter((check) => isRequired(check) && check.testable);
  const isSettled = required.length > 0 && required.every(({ verdict }) => verdict === "agrees");
  return isSettled && !checks.some(({ suspect }) => suspect) ? "agrees" : "inconclusive";
}

export function leftOpen(tolerance: number, remedy: string): CheckDecision {
  const nowhere = { gap: null, interval: null, at: null, figure: null };
  return { verdict: "inconclusive", tolerance, ...nowhere, remedy, testable: true, suspect: false };
}

/** Marks a check that cannot apply, or whose agreement would show nothing. What speaks against a run still does. */
export function untested(decision: CheckDecision, reason: string): CheckDecision {
  if (decision.verdict === "disagrees" || decision.suspect) return decision;
  return { ...withoutNeeds(decision), verdict: "inconclusive", remedy: reason, testable: false };
}

export const nearEnd = ({ interval }: Pick<PlacedGap, "interval">): number =>
  interval === null ? 0 : Math.max(0, interval[0], -interval[1]);
const farEnd = ({ interval }: PlacedGap): number =>
  interval === null ? Infinity : Math.max(interval[1], -interval[0]);

function largestBy(gaps: readonly PlacedGap[], size: (gap: PlacedGap) => number): PlacedGap {
  return gaps.reduce((largest, gap) => (size(gap) > size(largest) ? gap : largest));
}

const AT_THE_EDGE = "The gap lies at the edge of the tolerance, so no run of a useful size would settle it.";
const BEYOND_CHANCE = "Chance does not explain this gap, so look for its cause in the protocol.";

/**
 * Disagrees if any interval lies outside ± `tolerance`. Agrees if those of the gaps lie inside, unless a part is
 * suspect: beyond the tolerance, with an interval that leaves out zero.
 */
export function decide(
  findings: Findings,
  tolerance: number,
  size: RunSize = { rounds: 1, trials: 1 },
): CheckDecision {
  if ("remedy" in findings) return leftOpen(tolerance, findings.remedy);
  const { gaps, bounds = gaps, parts = [], more } = findings;
  const allowed = (place: PlacedGap): number => Math.min(tolerance, place.tolerance ?? Infinity);
  const inTolerances = (end: typeof farEnd) => (place: PlacedGap) => end(place) / (allowed(place) || 1);
  const decidedAt = (place: PlacedGap, verdict: Verdict, suspect = false): CheckDecision => {
    const { gap, interval, at, figure = null } = place;
    const needs = verdict === "inconclusive" ? needsOf(place, allowed(place), more, size) : null;
    const remedy = {
      agrees: null,
      disagrees: BEYOND_CHANCE,
      inconclusive: needs ? needsInWords(needs) : AT_THE_EDGE,
    }[verdict];
    const decision = { verdict, tolerance: allowed(place), gap, interval, at, figure, remedy };
    return { ...decision, ...(needs && { needs }), testable: true, suspect };
  };

  const beyond = [gaps, parts].map((places) => places.filter((place) => nearEnd(place) > allowed(place)));
  const against = beyond.find((places) => places.length > 0);
  if (against !== undefined) return decidedAt(largestBy(against, inTolerances(nearEnd)), "disagrees");
  const suspects = parts.filter((part) => Math.abs(part.gap) > allowed(part) && nearEnd(part) > 0);
  if (suspects.length > 0) return decidedAt(largestBy(suspects, inTolerances(nearEnd)), "inconclusive", true);
  if (bounds.length === 0)
    return leftOpen(tolerance, "Nothing was observed that it could compare. Run more rounds.");

  const unbounded = bounds.filter(({ interval }) => interval === null);
  const widest =
    unbounded.length > 0
      ? largestBy(unbounded, ({ gap }) => Math.abs(gap))
      : largestBy(bounds, inTolerances(farEnd));
  return decidedAt(widest, farEnd(widest) <= allowed(widest) ? "agrees" : "inconclusive");
}
