import { normalCritical, shareInterval, studentCritical } from "../../base/statistics/intervals.js";
import type { Interval } from "../../base/statistics/intervals.js";
import { tidy } from "../../base/units.js";
import { dropProbability } from "../../model/formulas/shuffle.js";
import { decideBySd, FEWEST_SURVIVORS } from "../../verdict/checks/curves.js";
import type { CacheResult } from "../../workloads/caches/result.js";
import type { ClaimOutcome, Estimate, Measurement, PaperRun, Range } from "./reproduction.js";

const CONFIDENCE = 0.95;

/** An estimate from a run, or why it gives none. */
export type Reader = (result: CacheResult) => Estimate | string;

export function around(centre: number, margin: number): Range {
  return [tidy(centre - margin), tidy(centre + margin)];
}

export function outcomeOf([from, to]: Interval, [low, high]: Range): ClaimOutcome {
  if (to < (low ?? -Infinity) || from > (high ?? Infinity)) return "fails";
  return from > (low ?? -Infinity) && to < (high ?? Infinity) ? "holds" : "undecided";
}

/** It may fail on a run that disagrees with the model, but cannot hold: the protocol may not be the paper's. */
export function measurement(
  label: string,
  estimate: Estimate | string,
  accepted: Range,
  runs: readonly PaperRun[],
): Measurement {
  if (typeof estimate === "string")
    return { label, value: null, interval: null, accepted, outcome: "undecided", note: estimate };
  const outcome = outcomeOf(estimate.interval, accepted);
  return outcome === "holds" && runs.some(({ result }) => result?.verdict === "disagrees")
    ? { label, ...estimate, accepted, outcome: "undecided", note: "the run disagrees" }
    : { label, ...estimate, accepted, outcome, note: null };
}

export function read({ result }: PaperRun, reader: Reader): Estimate | string {
  if (result === null) return "not run";
  return result.overload === null ? reader(result) : "overloaded; set a longer period";
}

/** `first` − `second`. The margins add up, because runs with one seed are not independent. */
export function difference(first: PaperRun, second: PaperRun, reader: Reader): Estimate | string {
  const a = read(first, reader);
  const b = read(second, reader);
  if (typeof a === "string") return a;
  if (typeof b === "string") return b;
  return {
    value: a.value - b.value,
    interval: [a.interval[0] - b.interval[1], a.interval[1] - b.interval[0]],
  };
}

export const extinctShare: Reader = ({ observed: { tracers, survivors, extinction: value } }) =>
  value === null
    ? "no tracers"
    : { value, interval: shareInterval({ count: tracers - survivors, of: tracers }, CONFIDENCE) };

function finalMean({ observed }: CacheResult, curve: "replication" | "coverage"): Estimate | string {
  const { survivors } = observed;
  if (survivors < FEWEST_SURVIVORS) return "too few survivors";
  const value = observed[curve].mean.at(-1) ?? 0;
  const sd = observed[curve].sd.at(-1) ?? 0;
  const margin = (studentCritical(CONFIDENCE, survivors - 1) * sd) / Math.sqrt(survivors);
  return { value, interval: [value - margin, value + margin] };
}

export const finalCopies: Reader = (result) => finalMean(result, "replication");

/** The coverage at the end, as a share of the nodes. */
export const finalCoverage: Reader = (result) => {
  const mean = finalMean(result, "coverage");
  if (typeof mean === "string") return mean;
  const share = (nodes: number): number => Math.min(1, nodes / result.scenario.nodes);
  return { value: share(mean.value), interval: [share(mean.interval[0]), share(mean.interval[1])] };
};

/** The gap in standard deviations, at the round that decides the paper's own test of that curve. */
export function curveGap(curve: "replication" | "coverage"): Reader {
  return ({ observed, predicted, scenario }) => {
    const { place } = decideBySd(
      curve,
      { observed, predicted },
      scenario.confidence,
      scenario.tolerance[curve],
    );
    return place?.interval ? { value: place.gap, interval: place.interval } : "too few survivors";
  };
}

export type PairQuantity = "p01" | "p10" | "p11" | "pInx" | "pDrop";

/**
 * P_drop as the sampled exchanges show it. Chance acts on it twice: in which items are evicted, and through
 * the share that two caches have in common, whose margin is `pInxMargin`.
 */
function measuredDrop(
  { observed, fates, scenario }: CacheResult,
  pInx: number,
  pInxMargin: number,
): Estimate | null {
  const { pDrop, pSelect, pairs } = observed;
  if (pDrop === null || pSelect === null) return null;
  const sent = fates.completed.sampled * (scenario.items ?? 0) * (pairs.p01 ?? 0) * pSelect;
  const margin = Math.hypot(
    normalCritical(scenario.confidence) * Math.sqrt((pDrop * (1 - pDrop)) / sent),
    (dropProbability(pInx - pInxMargin, pSelect) - dropProbability(pInx + pInxMargin, pSelect)) / 2,
  );
  return { value: pDrop, interval: [pDrop - margin, pDrop + margin] };
}

/** The P_drop that the paper derives from the observed P_inx. */
export function dropByFormula({ observed: { pInx }, scenario }: CacheResult): number | null {
  return pInx === null ? null : dropProbability(pInx, scenario.exchangeSize / scenario.cacheSize);
}

/**
 * A run's mean of a pair statistic; null without an interval. Caches are full, so P(11) + P(10) and P(11) + P(01)
 * are fixed, and the interval of each follows from that of P_inx.
 */
export function pairEstimate(result: CacheResult, quantity: PairQuantity): Estimate | null {
  const { pInx, pairs } = result.observed;
  const gap = result.checks.find(({ name }) => name === "pInx")?.interval ?? null;
  if (pInx === null || gap === null) return null;
  const margin = (gap[1] - gap[0]) / 2;
  if (quantity === "pInx") return { value: pInx, interval: [pInx - margin, pInx + margin] };
  if (quantity === "pDrop") return measuredDrop(result, pInx, margin);
  const value = pairs[quantity] ?? 0;
  const density = (pairs.p10 ?? 0) + (pairs.p11 ?? 0);
  return { value, interval: [value - density * margin, value + density * margin] };
}
