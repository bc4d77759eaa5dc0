import type { MessagePoint, MessageSeries } from "./result.js";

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
    return {
      isOwn: round === 0 && course.length === points.length && first === 0,
      round: start,
      tracers: size * trials,
      coverage,
    };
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
