import { studentCritical } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { sum } from "../../../base/totals.js";
import type { MessageCensus } from "../../../collector/measures.js";
import type { Loss } from "../../../model/table.js";
import { FEWEST_BATCHES, gapAround } from "../../../verdict/comparison.js";
import type { Theory, TheoryFindings, WatchedTrial } from "./theory.js";

/** Below this variance, rounding error takes over. */
const LEAST_VARIANCE = 1e-24;

const estimatesOf = ({ measures }: MessageCensus): RunningMoments | undefined => measures.estimate;
const varianceOf = (estimates?: RunningMoments): number =>
  estimates ? estimates.squares / estimates.count : 0;

/**
 * Each update halves a node's expected share of the variance. A node is updated once if its own exchange
 * completes, and a Poisson number of times by others. With no loss that is 1/(2√e).
 */
function varianceFactor({ request, reply }: Loss): number {
  const served = 1 - request;
  return (1 - (served * (1 - reply)) / 2) * Math.exp(-served / 2);
}

function varianceFindings(
  trials: readonly WatchedTrial[],
  factors: readonly number[],
  confidence: number,
): TheoryFindings {
  const rounds = trials.flatMap(({ censuses }) => {
    const variances = censuses.map((census) => varianceOf(estimatesOf(census)));
    return factors.flatMap((predicted, round) =>
      // A round in which the model expects no change would agree with nodes that do nothing.
      variances[round] > LEAST_VARIANCE && predicted < 1
        ? { observed: variances[round + 1] / variances[round], predicted }
        : [],
    );
  });
  if (rounds.length < FEWEST_BATCHES)
    return {
      remedy: `Fewer than ${FEWEST_BATCHES} rounds could change the variance. Run more rounds, or lower the loss.`,
    };
  const gaps = momentsOfAll(rounds.map(({ observed, predicted }) => observed - predicted));
  const halfWidth = (studentCritical(confidence, gaps.count - 1) * sampleSd(gaps)) / Math.sqrt(gaps.count);
  const predicted = sum(rounds.map((round) => round.predicted)) / rounds.length;
  const title = "share of the variance that a round leaves";
  const figure = { title, observed: predicted + gaps.mean, predicted };
  return { gaps: [gapAround(gaps.mean, halfWidth, null)], more: "trials or nodes", figure };
}

/** Only a drained network has a sum: until then, part of it is in the replies that are on their way. */
function sumFindings(trials: readonly WatchedTrial[]): TheoryFindings {
  const drifts = trials.flatMap(({ end }, trial) => {
    const [first, last] = end === null || end.isCut ? [] : [end.first, end.census].map(estimatesOf);
    if (first === undefined || last === undefined || varianceOf(first) <= LEAST_VARIANCE) return [];
    return { drift: (last.mean - first.mean) / Math.sqrt(varianceOf(first)), first, last, trial };
  });
  if (drifts.length === 0)
    return {
      remedy:
        "The sum is read when a trial has ended, if no reply was cut off and the first estimates differed.",
    };
  const { drift, first, last, trial } = drifts.reduce((a, b) =>
    Math.abs(b.drift) > Math.abs(a.drift) ? b : a,
  );
  const at = trials.length > 1 ? `trial ${trial}` : null;
  const title = `mean at the end${at === null ? "" : `, in ${at} (the worst)`}`;
  const figure = { title, observed: last.mean, predicted: first.mean };
  return { gaps: [gapAround(drift, 0, at)], more: "trials", figure };
}

export const averagingTheory: Theory = {
  checks: () => ["variance", "sum"],
  needsClique: true,
  hasRuns: false,
  lostReply:
    "A lost reply leaves one side updated and the other not, which changes the sum. The model takes an exchange as atomic.",
  start({ confidence }) {
    const factors: number[] = [];
    return {
      addRound: (loss) => void factors.push(varianceFactor(loss)),
      predicted: () => ({ varianceFactor: factors.length === 0 ? null : sum(factors) / factors.length }),
      findings: (check, trials) =>
        check === "sum" ? sumFindings(trials) : varianceFindings(trials, factors, confidence),
    };
  },
};
