import { shareInterval, studentCritical, type Interval } from "../../base/statistics/intervals.js";
import { tidy } from "../../base/units.js";
import type { Result } from "../../results/result.js";
import { FEWEST_SURVIVORS } from "../../verdict/checks/curves.js";
import type { ClaimOutcome, Estimate, Measurement, PaperRun, Range } from "./reproduction.js";

const CONFIDENCE = 0.95;

/** An estimate from a run, or why it gives none. */
export type Reader = (result: Result) => Estimate | string;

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
  const [a, b] = [read(first, reader), read(second, reader)];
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

function finalMean({ observed }: Result, curve: "replication" | "coverage"): Estimate | string {
  const { survivors } = observed;
  if (survivors < FEWEST_SURVIVORS) return "too few survivors";
  const [value, sd] = [observed[curve].mean.at(-1) ?? 0, observed[curve].sd.at(-1) ?? 0];
  const margin = (studentCritical(CONFIDENCE, survivors - 1) * sd) / Math.sqrt(survivors);
  return { value, interval: [value - margin, value + margin] };
}

export const finalCopies: Reader = (result) => finalMean(result, "replication");

/** As a share of the nodes. */
export const finalCoverage: Reader = (result) => {
  const mean = finalMean(result, "coverage");
  if (typeof mean === "string") return mean;
  const share = (nodes: number): number => Math.min(1, nodes / result.scenario.nodes);
  return { value: share(mean.value), interval: [share(mean.interval[0]), share(mean.interval[1])] };
};

/** In standard deviations, at the round that decides the run's own check of that curve. */
export function curveGap(curve: "replication" | "coverage"): Reader {
  return ({ checks }) => {
    const { gap = null, interval = null } = checks.find(({ name }) => name === curve) ?? {};
    return gap === null || interval === null ? "too few survivors" : { value: gap, interval };
  };
}
