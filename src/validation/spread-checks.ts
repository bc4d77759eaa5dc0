import { differenceOfShares, normalCritical, type Share } from "../statistics/intervals.js";
import type { Spread } from "../statistics/trajectories.js";
import { decide, openCheck, type Check } from "./check.js";

export const FEWEST_SURVIVORS = 5;
/** In nodes. Where all runs coincide, a gap of a fraction of a node would otherwise be endless deviations. */
const SMALLEST_SD = 1;
const NO_TRACERS = "No tracer was followed from round 0. Set tracers to 1 or more.";

/** The unit of a curve's gap at one round. The larger SD, because a few runs often understate it. */
export function curveScale(observedSd: number, predictedSd: number): number {
  return Math.max(observedSd, predictedSd, SMALLEST_SD);
}

/** What an interval needs more of. More trials alone cannot narrow it below the model's own noise. */
function scarce(observed: Spread, predicted: Spread): string {
  return predicted.tracers < 2 * observed.tracers ? "trials and model.runs" : "trials";
}

/** The band holds for the whole curve: each round takes its share of the risk. */
export function checkCurve(
  name: "replication" | "coverage",
  observed: Spread,
  predicted: Spread,
  tolerance: number,
  confidence: number,
): Check {
  if (observed.tracers === 0) return openCheck(name, tolerance, NO_TRACERS);
  if (observed.survivors < FEWEST_SURVIVORS) {
    const remedy = `${observed.survivors} of ${observed.tracers} tracers survived, and a curve needs ${FEWEST_SURVIVORS}. Use more trials.`;
    return openCheck(name, tolerance, remedy);
  }
  if (predicted.survivors < FEWEST_SURVIVORS) {
    return openCheck(
      name,
      tolerance,
      `Only ${predicted.survivors} runs of the model survived. Raise model.runs.`,
    );
  }
  const [seen, expected] = [observed[name], predicted[name]];
  const error = Math.sqrt(1 / observed.survivors + 1 / predicted.survivors);
  const halfWidth = error * normalCritical(confidence, seen.mean.length);
  const gaps = seen.mean.map((mean, round) => {
    const gap = (mean - expected.mean[round]) / curveScale(seen.sd[round], expected.sd[round]);
    return { gap, interval: [gap - halfWidth, gap + halfWidth] as const, at: `round ${round}` };
  });
  return decide(name, tolerance, gaps, scarce(observed, predicted));
}

export function checkExtinction(
  observed: Spread,
  predicted: Spread,
  tolerance: number,
  confidence: number,
): Check {
  if (observed.extinction === null || predicted.extinction === null) {
    return openCheck("extinction", tolerance, NO_TRACERS);
  }
  const extinct = ({ tracers, survivors }: Spread): Share => ({ count: tracers - survivors, of: tracers });
  const interval = differenceOfShares(extinct(observed), extinct(predicted), confidence);
  return decide(
    "extinction",
    tolerance,
    [{ gap: observed.extinction - predicted.extinction, interval, at: null }],
    scarce(observed, predicted),
  );
}
