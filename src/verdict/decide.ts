// The interval test of one check.
import type { ExactGap, Findings } from "./check.js";
import type { PlacedGap } from "./comparison.js";
import type { DataNeeded } from "./more-data.js";

/** What has become of a check. All but the first two are `inconclusive` in a result. */
export type Outcome =
  /** It `isCoarse` while its gap may still be over the upper one of its margins. */
  | { readonly kind: "agrees"; readonly isCoarse?: boolean }
  | { readonly kind: "disagrees" }
  /** The interval reaches across the tolerance, or for `reason` there is none yet. */
  | { readonly kind: "open"; readonly more: DataNeeded; readonly reason?: string }
  /** Open, but a part of the run lies beyond the tolerance, and further from 0 than chance explains. */
  | { readonly kind: "suspect"; readonly more: DataNeeded }
  /** More data would not decide it, but another scenario could. */
  | { readonly kind: "blocked"; readonly reason: string }
  /** No run of the scenario could make it agree, so the verdict does not wait for it. */
  | { readonly kind: "untestable"; readonly reason: string }
  /** The counts that it compares cannot be trusted. */
  | { readonly kind: "withheld"; readonly reason: string };

/** The finer bounds of a check whose prediction has no error of its own. */
export interface Margins {
  /** A gap that is surely over this disagrees, even within the tolerance. */
  readonly over: number;
  /** `trials: auto` goes on until the gap is surely under this. */
  readonly under: number;
}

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

/**
 * Disagrees if any interval lies outside ± `tolerance`. Agrees if those of the gaps lie inside, unless a part is
 * suspect: beyond the tolerance, with an interval that leaves out zero.
 */
export function decide(findings: Findings | ExactGap, tolerance: number, margins?: Margins): Decision {
  if ("remedy" in findings) {
    const { remedy: reason, more } = findings;
    return { outcome: more ? { kind: "open", more, reason } : { kind: "blocked", reason }, place: null };
  }
  if ("exact" in findings) {
    const kind = Math.abs(findings.exact.gap) <= tolerance ? "agrees" : "disagrees";
    return { outcome: { kind }, place: findings.exact };
  }

  const { gaps, bounds = gaps, parts = [], more } = findings;
  const allowed = (place: PlacedGap): number => toleranceAt(place, tolerance);
  const furthest = (places: readonly PlacedGap[], end: typeof farEnd): PlacedGap =>
    largestBy(places, (place) => end(place) / (allowed(place) || 1));

  const strict = gaps.map((gap) => ({ ...gap, tolerance: toleranceAt(gap, margins?.over ?? Infinity) }));
  const beyond = [strict, parts].map((places) => places.filter((place) => nearEnd(place) > allowed(place)));
  const against = beyond.find((places) => places.length > 0);
  if (against !== undefined) return { outcome: { kind: "disagrees" }, place: furthest(against, nearEnd) };
  const suspects = parts.filter((part) => Math.abs(part.gap) > allowed(part) && nearEnd(part) > 0);
  if (suspects.length > 0) return { outcome: { kind: "suspect", more }, place: furthest(suspects, nearEnd) };
  if (bounds.length === 0)
    return {
      outcome: { kind: "open", more: "rounds", reason: "Nothing was observed that it could compare." },
      place: null,
    };

  const unbounded = bounds.filter(({ interval }) => interval === null);
  if (unbounded.length > 0)
    return {
      outcome: { kind: "open", more: "rounds" },
      place: largestBy(unbounded, ({ gap }) => Math.abs(gap)),
    };
  const place = furthest(bounds, farEnd);
  if (farEnd(place) > allowed(place)) return { outcome: { kind: "open", more }, place };
  return { outcome: { kind: "agrees", isCoarse: farEnd(place) > (margins?.under ?? Infinity) }, place };
}
