import { recordOf } from "../../../base/records.js";
import { acrossTrials } from "../../../base/statistics/intervals.js";
import { momentsOfAll, sampleSd, type RunningMoments } from "../../../base/statistics/moments.js";
import { meanOf, sum } from "../../../base/totals.js";
import type { Cohort } from "../../../model/cohort.js";
import type { CommonScenario } from "../../../scenario/scenario.js";
import type { MessageRound } from "../nodes/recorder.js";
import type { MessagePoint, MessageSeries } from "./result.js";

type PooledMoments = NonNullable<MessagePoint["cacheSizes"]>;

/** The SD is that among the nodes of a trial, so the trials' variances are averaged and their means left out of it. */
function overTrials(trials: readonly RunningMoments[], confidence: number): PooledMoments {
  const interval = acrossTrials(
    trials.map(({ mean }) => mean),
    confidence,
  );
  return {
    mean: meanOf(trials.map(({ mean }) => mean)),
    sd: Math.sqrt(meanOf(trials.map(({ squares, count }) => squares / count))),
    min: trials.reduce((least, { min }) => Math.min(least, min), Infinity),
    max: trials.reduce((most, { max }) => Math.max(most, max), -Infinity),
    ...(interval && { low: interval[0], high: interval[1] }),
  };
}

/** `trials` hold the same moment of each trial. */
export function pointOf(
  round: number,
  trials: readonly Pick<MessageRound, "census" | "sent">[],
  cohorts: readonly Cohort[],
  { nodes, confidence }: CommonScenario,
): MessagePoint {
  const censuses = trials.map(({ census }) => census);
  const sizes = censuses.flatMap((census) => census.sizes ?? []);
  const up = sum(censuses.map((census) => census.up));
  const byName = new Map<string, RunningMoments[]>();
  for (const [name, moments] of censuses.flatMap(({ measures }) => Object.entries(measures)))
    if (byName.get(name)?.push(moments) === undefined) byName.set(name, [moments]);
  return {
    round,
    nodesUp: up / censuses.length,
    messages: meanOf(trials.map(({ sent }) => sent)) / nodes,
    coverage: cohorts.map(({ round: born, first, size }) => {
      const reached = momentsOfAll(
        censuses.flatMap(({ learnt }) =>
          Array.from({ length: size }, (_, index) => learnt[first + index] ?? 0),
        ),
      );
      return { round: born, first, size, mean: reached.mean, sd: sampleSd(reached) };
    }),
    measures: Object.fromEntries(
      [...byName].map(([name, moments]) => [
        name,
        { ...overTrials(moments, confidence), reporting: sum(moments.map(({ count }) => count)) / up },
      ]),
    ),
    ...(sizes.length > 0 && { cacheSizes: overTrials(sizes, confidence) }),
  };
}

export function momentSeriesOf(
  course: readonly (PooledMoments | undefined)[],
): MessageSeries["measures"][string] {
  const listOf = (key: keyof PooledMoments): (number | null)[] =>
    course.map((moments) => moments?.[key] ?? null);
  const hasInterval = course.some((moments) => moments?.low !== undefined);
  return {
    ...recordOf(["mean", "sd", "min", "max"], listOf),
    ...(hasInterval && recordOf(["low", "high"], listOf)),
  };
}

/** Points that follow each other, as one list for each quantity. A cohort's curve begins at its birth, with one node unless it was never born. */
export function seriesOfPoints(points: readonly MessagePoint[], trials: number): MessageSeries {
  const courseOf = (first: number): MessagePoint["coverage"] =>
    points.flatMap(({ coverage }) => coverage.filter((cohort) => cohort.first === first));
  const cohorts = (points.at(-1)?.coverage ?? []).map(({ round, first, size }) => {
    const course = courseOf(first);
    const known =
      course.length < points.length ? [{ mean: Math.min(1, course[0].mean), sd: 0 }, ...course] : course;
    const start = points[0].round + points.length - known.length;
    const coverage = {
      mean: known.map(({ mean }) => mean),
      sd: size * trials > 1 ? known.map(({ sd }) => sd) : [],
    };
    const isOwn = round === 0 && course.length === points.length && first === 0;
    return { isOwn, round: start, tracers: size * trials, coverage };
  });
  const own = cohorts.find(({ isOwn }) => isOwn);
  const byName = <Value, Series>(
    valuesAt: (point: MessagePoint) => Readonly<Record<string, Value>>,
    seriesOf: (course: (Value | undefined)[]) => Series,
  ): Record<string, Series> => {
    const rounds = points.map((point) => new Map(Object.entries(valuesAt(point))));
    const names = new Set(rounds.flatMap((values) => [...values.keys()]));
    return recordOf([...names], (name) => seriesOf(rounds.map((values) => values.get(name))));
  };
  const sizes = points.map(({ cacheSizes }) => cacheSizes);
  return {
    tracers: own?.tracers ?? 0,
    coverage: own?.coverage ?? { mean: [], sd: [] },
    inserted: cohorts
      .filter((cohort) => cohort !== own)
      .map(({ round, tracers, coverage }) => ({ round, tracers, coverage })),
    measures: byName(
      ({ measures }) => measures,
      (course) => ({
        ...momentSeriesOf(course),
        reporting: course.map((moments) => moments?.reporting ?? 0),
      }),
    ),
    eventsByRound: byName(
      ({ events = {} }) => events,
      (course) =>
        recordOf(["count", "aboutRunning"], (key) => course.slice(1).map((counts) => counts?.[key] ?? 0)),
    ),
    ...(sizes.some(Boolean) && { cacheSizes: momentSeriesOf(sizes) }),
    messagesByRound: points.slice(1).map(({ messages }) => messages),
    nodesUp: points.map(({ nodesUp }) => nodesUp),
  };
}
