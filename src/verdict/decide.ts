// The interval test of one check.
import type { ExactGap, Findings } from "./check.js";
import type { PlacedGap } from "./comparison.js";
import { needsOf, type Needs, type RunSize } from "./more-data.js";

/** What has become of a check. All but the first two are `inconclusive` in a result. */
export type Outcome =
  | { readonly kind: "agrees" }
  | { readonly kind: "disagrees" }
  /** The interval reaches across the tolerance. `needs` is null if no run of a useful size would settle it. */
  | { readonly kind: "open"; readonly needs: Needs | null }
  /** Open, but a part of the run lies beyond the tolerance, and further from 0 than chance explains. */
  | { readonly kind: "suspect"; readonly needs: Needs | null }
  /** This run cannot decide it, but another run of the scenario could. */
  | { readonly kind: "blocked"; readonly reason: string }
  /** No run of the scenario could make it agree, so the verdict does not wait for it. */
  | { readonly kind: "untestable"; readonly reason: string }
  /** It would disagree, but these limits of the model could explain the gap. */
  | { readonly kind: "excused"; readonly limits: readonly string[] }
  /** The counts that it compares cannot be trusted. */
  | { readonly kind: "withheld"; readonly reason: string };

export interface Decision {
  readonly outcome: Outcome;
  /** The gap that decides the check. Null if there was nothing to compare. */
  readonly place: PlacedGap | null;
}

/** How far the interval stays from zero. */
export const nearEnd = ({ interval }: Pick<PlacedGap, "interval">): number =>
  interval === null ? 0 : Math.max(0, interval[0], -interval[1]);

const farEnd = ({ interval }: PlacedGap): number =>
  interval === null ? Infinity : Math.max(interval[1], -interval[0]);

/** A place may have a tolerance of its own, which holds if it is less than the check's. */
export const toleranceAt = (place: PlacedGap | null, tolerance: number): number =>
  Math.min(tolerance, place?.tolerance ?? Infinity);

function largestBy(gaps: readonly PlacedGap[], size: (gap: PlacedGap) => number): PlacedGap {
  return gaps.reduce((largest, gap) => (size(gap) > size(largest) ? gap : largest));
}

const blocked = (reason: string): Decision => ({ outcome: { kind: "blocked", reason }, place: null });

/**
 * Disagrees if any interval lies outside ± `tolerance`. Agrees if those of the gaps lie inside, unless a part is
 * suspect: beyond the tolerance, with an interval that leaves out zero.
 */
export function decide(findings: Findings | ExactGap, tolerance: number, size: RunSize): Decision {
  if ("remedy" in findings) return blocked(findings.remedy);
  if ("exact" in findings) {
    const kind = Math.abs(findings.exact.gap) <= tolerance ? "agrees" : "disagrees";
    return { outcome: { kind }, place: findings.exact };
  }

  const { gaps, bounds = gaps, parts = [], more } = findings;
  const allowed = (place: PlacedGap): number => toleranceAt(place, tolerance);
  const furthest = (places: readonly PlacedGap[], end: typeof farEnd): PlacedGap =>
    largestBy(places, (place) => end(place) / (allowed(place) || 1));
  const undecided = (kind: "open" | "suspect", place: PlacedGap): Decision => ({
    outcome: { kind, needs: needsOf(place, allowed(place), more, size) },
    place,
  });

  const beyond = [gaps, parts].map((places) => places.filter((place) => nearEnd(place) > allowed(place)));
  const against = beyond.find((places) => places.length > 0);
  if (against !== undefined) return { outcome: { kind: "disagrees" }, place: furthest(against, nearEnd) };
  const suspects = parts.filter((part) => Math.abs(part.gap) > allowed(part) && nearEnd(part) > 0);
  if (suspects.length > 0) return undecided("suspect", furthest(suspects, nearEnd));
  if (bounds.length === 0) return blocked("Nothing was observed that it could compare. Run more rounds.");

  const unbounded = bounds.filter(({ interval }) => interval === null);
  const widest =
    unbounded.length > 0 ? largestBy(unbounded, ({ gap }) => Math.abs(gap)) : furthest(bounds, farEnd);
  if (farEnd(widest) <= allowed(widest)) return { outcome: { kind: "agrees" }, place: widest };
  return undecided("open", widest);
}
