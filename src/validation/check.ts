import type { Interval } from "../statistics/intervals.js";
import type { Tolerance } from "../scenario/schema.js";
import type { Gap } from "./comparison.js";

export type Verdict = "agrees" | "disagrees" | "inconclusive";
export type CheckName = keyof Tolerance;

export interface Check {
  readonly name: CheckName;
  readonly verdict: Verdict;
  readonly tolerance: number;
  /** Observed minus predicted, at the place that decides the check. For a curve, in standard deviations. */
  readonly gap: number | null;
  readonly interval: Interval | null;
  /** That place: a cell, a round or an age. */
  readonly at: string | null;
  /** What would settle an inconclusive check. */
  readonly remedy: string | null;
}

export interface PlacedGap extends Gap {
  readonly at: string | null;
}

export function openCheck(name: CheckName, tolerance: number, remedy: string): Check {
  return { name, verdict: "inconclusive", tolerance, gap: null, interval: null, at: null, remedy };
}

const nearEnd = ({ interval }: Gap): number =>
  interval === null ? 0 : Math.max(0, interval[0], -interval[1]);
const farEnd = ({ interval }: Gap): number =>
  interval === null ? Infinity : Math.max(interval[1], -interval[0]);

function largestBy(gaps: readonly PlacedGap[], size: (gap: Gap) => number): PlacedGap {
  return gaps.reduce((largest, gap) => (size(gap) > size(largest) ? gap : largest));
}

/** Intervals shrink with the root of the data, which gives how much more would clear the tolerance's edge. */
function remedyFor(gap: Gap, tolerance: number, more: string): string {
  if (gap.interval === null) return `There is too little data for an interval. Use more ${more}.`;
  const halfWidth = (gap.interval[1] - gap.interval[0]) / 2;
  const room = halfWidth > tolerance ? tolerance / 2 : Math.abs(tolerance - Math.abs(gap.gap));
  const factor = Math.max(2, Math.ceil((halfWidth / room) ** 2));
  return halfWidth <= tolerance && factor > 100
    ? `The gap lies at the edge of the tolerance. Only far more ${more} would settle it.`
    : `About ${factor} times the ${more} would settle it.`;
}

/** Disagrees if any interval lies outside ± `tolerance`, and agrees if all lie inside. `more` is what gives more data. */
export function decide(name: CheckName, tolerance: number, gaps: readonly PlacedGap[], more: string): Check {
  if (gaps.length === 0) return openCheck(name, tolerance, "No exchange was observed. Run more rounds.");
  const clearest = largestBy(gaps, nearEnd);
  if (nearEnd(clearest) > tolerance)
    return { name, verdict: "disagrees", tolerance, ...clearest, remedy: null };
  const unbounded = gaps.filter(({ interval }) => interval === null);
  const widest =
    unbounded.length > 0 ? largestBy(unbounded, ({ gap }) => Math.abs(gap)) : largestBy(gaps, farEnd);
  if (farEnd(widest) <= tolerance) return { name, verdict: "agrees", tolerance, ...widest, remedy: null };
  return { name, verdict: "inconclusive", tolerance, ...widest, remedy: remedyFor(widest, tolerance, more) };
}
