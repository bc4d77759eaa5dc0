import * as z from "zod";
import type { Findings } from "./check.js";
import type { PlacedGap } from "./comparison.js";

export const verdictSchema = z.enum(["agrees", "disagrees", "inconclusive"]);
export type Verdict = z.output<typeof verdictSchema>;

export const decisionSchema = z.object({
  verdict: verdictSchema,
  tolerance: z.number(),
  gap: z.number().nullable().describe("Observed minus predicted, at the place that decides the check."),
  interval: z.tuple([z.number(), z.number()]).readonly().nullable(),
  at: z.string().nullable().describe("That place: a cell, a round or an age."),
  remedy: z.string().nullable().describe("What would settle an inconclusive check."),
});
type CheckDecision = z.output<typeof decisionSchema>;

function leftOpen(tolerance: number, remedy: string): CheckDecision {
  return { verdict: "inconclusive", tolerance, gap: null, interval: null, at: null, remedy };
}

const nearEnd = ({ interval }: PlacedGap): number =>
  interval === null ? 0 : Math.max(0, interval[0], -interval[1]);
const farEnd = ({ interval }: PlacedGap): number =>
  interval === null ? Infinity : Math.max(interval[1], -interval[0]);

function largestBy(gaps: readonly PlacedGap[], size: (gap: PlacedGap) => number): PlacedGap {
  return gaps.reduce((largest, gap) => (size(gap) > size(largest) ? gap : largest));
}

/** Intervals shrink with the root of the data, which gives how much more would clear the tolerance's edge. */
function remedyFor(gap: PlacedGap, tolerance: number, more: string): string {
  if (gap.interval === null) return `There is too little data for an interval. Use more ${more}.`;
  const halfWidth = (gap.interval[1] - gap.interval[0]) / 2;
  const room = halfWidth > tolerance ? tolerance / 2 : Math.abs(tolerance - Math.abs(gap.gap));
  const factor = Math.max(2, Math.ceil((halfWidth / room) ** 2));
  return halfWidth <= tolerance && factor > 100
    ? `The gap lies at the edge of the tolerance. Only far more ${more} would settle it.`
    : `About ${factor} times the ${more} would settle it.`;
}

/** Disagrees if any interval lies outside ± `tolerance`, and agrees if all lie inside. */
export function decide(findings: Findings, tolerance: number): CheckDecision {
  if ("remedy" in findings) return leftOpen(tolerance, findings.remedy);
  const { gaps, more } = findings;
  if (gaps.length === 0) return leftOpen(tolerance, "No exchange was observed. Run more rounds.");
  const clearest = largestBy(gaps, nearEnd);
  if (nearEnd(clearest) > tolerance) return { verdict: "disagrees", tolerance, ...clearest, remedy: null };
  const unbounded = gaps.filter(({ interval }) => interval === null);
  const widest =
    unbounded.length > 0 ? largestBy(unbounded, ({ gap }) => Math.abs(gap)) : largestBy(gaps, farEnd);
  if (farEnd(widest) <= tolerance) return { verdict: "agrees", tolerance, ...widest, remedy: null };
  return { verdict: "inconclusive", tolerance, ...widest, remedy: remedyFor(widest, tolerance, more) };
}
