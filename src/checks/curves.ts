import { normalCritical } from "../statistics/intervals.js";
import { DEVIATIONS, type CheckDefinition, type Findings, type SpreadPair } from "./check.js";

export const FEWEST_SURVIVORS = 5;
/** In nodes. Where all runs coincide, a gap of a fraction of a node would otherwise be endless deviations. */
const SMALLEST_SD = 1;
export const NO_TRACERS = "No tracer was followed from round 0. Set tracers to 1 or more.";

/** The unit of a curve's gap at one round. The larger SD, because a few runs often understate it. */
export function curveScale(observedSd: number, predictedSd: number): number {
  return Math.max(observedSd, predictedSd, SMALLEST_SD);
}

/** What an interval needs more of. More trials alone cannot narrow it below the model's own noise. */
export function scarce({ observed, predicted }: SpreadPair): string {
  return predicted.tracers < 2 * observed.tracers ? "trials and model.runs" : "trials";
}

/** The band holds for the whole curve: each round takes its share of the risk. */
function curveFindings(name: "replication" | "coverage", tracers: SpreadPair, confidence: number): Findings {
  const { observed, predicted } = tracers;
  if (observed.tracers === 0) return { remedy: NO_TRACERS };
  if (observed.survivors < FEWEST_SURVIVORS) {
    const survived = `${observed.survivors} of ${observed.tracers} tracers survived`;
    return { remedy: `${survived}, and a curve needs ${FEWEST_SURVIVORS}. Use more trials.` };
  }
  if (predicted.survivors < FEWEST_SURVIVORS)
    return { remedy: `Only ${predicted.survivors} runs of the model survived. Raise model.runs.` };
  const [seen, expected] = [observed[name], predicted[name]];
  const error = Math.sqrt(1 / observed.survivors + 1 / predicted.survivors);
  const halfWidth = error * normalCritical(confidence, seen.mean.length);
  const gaps = seen.mean.map((mean, round) => {
    const gap = (mean - expected.mean[round]) / curveScale(seen.sd[round], expected.sd[round]);
    return { gap, interval: [gap - halfWidth, gap + halfWidth] as const, at: `round ${round}` };
  });
  return { gaps, more: scarce(tracers) };
}

function curveCheck(name: "replication" | "coverage", title: string): CheckDefinition {
  return {
    title,
    unit: DEVIATIONS,
    tolerance: { default: 1, description: "In standard deviations of the surviving runs." },
    gather: ({ confidence }) => ({ findings: (tracers) => curveFindings(name, tracers, confidence) }),
  };
}

export const replication = curveCheck("replication", "Replication");
export const coverage = curveCheck("coverage", "Coverage");
