// The theories follow only the tracers of round 0, in nodes that never forget. The reference can vouch for the rest too.
import { momentsOfAll } from "../../../base/statistics/moments.js";
import { ratio, sum } from "../../../base/totals.js";
import { NO_LOSSES } from "../../../collector/measures.js";
import type { TheoryFindings, WatchedTrial } from "./theory.js";
import { findingsOf, meanEstimate } from "./two-samples.js";

/** Whether any tracer was inserted after the first `tracers`, or any node has crashed. */
export const outgrowsTheory = (trials: readonly WatchedTrial[], tracers: number): boolean =>
  trials.some(({ censuses }) => {
    const { learnt = [], losses } = censuses.at(-1) ?? {};
    return learnt.length > tracers || (learnt.length > 0 && losses !== undefined);
  });

/** Over all rounds and tracers: the share of the running nodes that have the tracer. */
function reliabilityOf({ censuses }: WatchedTrial): number {
  const having = censuses.map(
    ({ learnt, losses = NO_LOSSES }) => sum(learnt) - losses.atStopped - losses.forgotten,
  );
  return ratio(sum(having), sum(censuses.map(({ learnt, up }) => learnt.length * up))) ?? 0;
}

export function reliabilityFindings(
  trials: readonly WatchedTrial[],
  reference: readonly WatchedTrial[],
  confidence: number,
): TheoryFindings {
  const [observed, predicted] = [trials, reference].map((side) => momentsOfAll(side.map(reliabilityOf)));
  if (predicted.mean === 0) return { remedy: "In the reference no running node ever has a tracer." };
  return findingsOf(
    meanEstimate("share of the running nodes with a tracer, over all rounds", observed, predicted),
    confidence,
  );
}
