import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { sum } from "../../../base/totals.js";
import type { Cohort } from "../../../model/cohort.js";
import type { MessageRound } from "../nodes/recorder.js";
import type { MessagePoint, MessageSeries } from "./result.js";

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

/** Points that follow each other, as one list for each quantity. A cohort's curve begins at its birth, with one node. */
export function seriesOfPoints(points: readonly MessagePoint[], trials: number): MessageSeries {
  const courseOf = (first: number): MessagePoint["coverage"] =>
    points.flatMap(({ coverage }) => coverage.filter((cohort) => cohort.first === first));
  const cohorts = (points.at(-1)?.coverage ?? []).map(({ round, first, size }) => {
    const course = courseOf(first);
    const known = course.length < points.length ? [{ mean: 1, sd: 0 }, ...course] : course;
    const start = points[0].round + points.length - known.length;
    const coverage = {
      mean: known.map(({ mean }) => mean),
      sd: size * trials > 1 ? known.map(({ sd }) => sd) : [],
    };
    const isOwn = round === 0 && course.length === points.length && first === 0;
    return { isOwn, round: start, tracers: size * trials, coverage };
  });
  const own = cohorts.find(({ isOwn }) => isOwn);
  const names = new Set(points.flatMap(({ measures }) => Object.keys(measures)));
  const measureOf = (name: string): MessageSeries["measures"][string] => {
    const course = points.map(({ measures }) => (Object.hasOwn(measures, name) ? measures[name] : null));
    const [mean, sd, min, max] = (["mean", "sd", "min", "max"] as const).map((key) =>
      course.map((moments) => moments?.[key] ?? null),
    );
    return { mean, sd, min, max };
  };
  return {
    tracers: own?.tracers ?? 0,
    coverage: own?.coverage ?? { mean: [], sd: [] },
    inserted: cohorts
      .filter((cohort) => cohort !== own)
      .map(({ round, tracers, coverage }) => ({ round, tracers, coverage })),
    measures: Object.fromEntries([...names].map((name) => [name, measureOf(name)])),
    messagesByRound: points.slice(1).map(({ messages }) => messages),
    nodesUp: points.map(({ nodesUp }) => nodesUp),
  };
}
