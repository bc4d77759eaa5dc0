// Turns points that follow each other into one list for each quantity, for a result and for the dashboard alike.
import { recordOf } from "../../../base/records.js";
import type { MessagePoint, MessageSeries } from "../result.js";

export type PooledMoments = NonNullable<MessagePoint["cacheSizes"]>;
type Points<Key extends keyof MessagePoint> = readonly Pick<MessagePoint, Key>[];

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

/** A series for each name that any round has. */
function byName<Value, Series>(
  rounds: readonly Readonly<Record<string, Value>>[],
  seriesOf: (course: (Value | undefined)[]) => Series,
): Record<string, Series> {
  const maps = rounds.map((values) => new Map(Object.entries(values)));
  const names = new Set(maps.flatMap((values) => [...values.keys()]));
  return recordOf([...names], (name) => seriesOf(maps.map((values) => values.get(name))));
}

export function trafficSeries(
  points: Points<"nodesUp" | "messages">,
): Pick<MessageSeries, "nodesUp" | "messagesByRound"> {
  return {
    messagesByRound: points.slice(1).map(({ messages }) => messages),
    nodesUp: points.map(({ nodesUp }) => nodesUp),
  };
}

/** A cohort's curve begins at its birth, with one node unless it was never born. */
export function coverageSeries(
  points: Points<"round" | "coverage">,
  trials: number,
): Pick<MessageSeries, "tracers" | "coverage" | "inserted"> {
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
  return {
    tracers: own?.tracers ?? 0,
    coverage: own?.coverage ?? { mean: [], sd: [] },
    inserted: cohorts
      .filter((cohort) => cohort !== own)
      .map(({ round, tracers, coverage }) => ({ round, tracers, coverage })),
  };
}

export function measureSeries(
  points: Points<"measures" | "cacheSizes">,
): Pick<MessageSeries, "measures" | "cacheSizes"> {
  const sizes = points.map(({ cacheSizes }) => cacheSizes);
  return {
    measures: byName(
      points.map(({ measures }) => measures),
      (course) => ({
        ...momentSeriesOf(course),
        reporting: course.map((moments) => moments?.reporting ?? 0),
      }),
    ),
    ...(sizes.some(Boolean) && { cacheSizes: momentSeriesOf(sizes) }),
  };
}

export function eventSeries(points: Points<"events">): MessageSeries["eventsByRound"] {
  return byName(
    points.map(({ events = {} }) => events),
    (course) =>
      recordOf(["count", "aboutRunning"], (key) => course.slice(1).map((counts) => counts?.[key] ?? 0)),
  );
}
