import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { sum } from "../../../base/totals.js";
import type { Cohort } from "../../../model/cohort.js";
import type { MessageRound } from "../nodes/recorder.js";
import type { MessagePoint } from "./result.js";

const meanOf = (values: readonly number[]): number => sum(values) / values.length;

/** The SD is that among the nodes of a trial, so the trials' variances are averaged and their means left out of it. */
function overTrials(trials: readonly RunningMoments[]): MessagePoint["measures"][string] {
  return {
    mean: meanOf(trials.map(({ mean }) => mean)),
    sd: Math.sqrt(meanOf(trials.map(({ squares, count }) => squares / count))),
    min: trials.reduce((least, { min }) => Math.min(least, min), Infinity),
    max: trials.reduce((most, { max }) => Math.max(most, max), -Infinity),
  };
}

/** `trials` hold the same moment of each trial. */
export function pointOf(
  round: number,
  trials: readonly Pick<MessageRound, "census" | "sent">[],
  cohorts: readonly Cohort[],
  nodes: number,
): MessagePoint {
  const censuses = trials.map(({ census }) => census);
  const byName = new Map<string, RunningMoments[]>();
  for (const [name, moments] of censuses.flatMap(({ measures }) => Object.entries(measures)))
    if (byName.get(name)?.push(moments) === undefined) byName.set(name, [moments]);
  return {
    round,
    nodesUp: meanOf(censuses.map(({ up }) => up)),
    messages: meanOf(trials.map(({ sent }) => sent)) / nodes,
    coverage: cohorts.map(({ round: born, first, size }) => {
      const reached = momentsOfAll(
        censuses.flatMap(({ learnt }) =>
          Array.from({ length: size }, (_, index) => learnt[first + index] ?? 0),
        ),
      );
      return { round: born, first, size, mean: reached.mean, sd: sampleSd(reached) };
    }),
    measures: Object.fromEntries([...byName].map(([name, moments]) => [name, overTrials(moments)])),
  };
}
