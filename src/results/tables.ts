import { stringify } from "csv-stringify/sync";
import { sum } from "../base/totals.js";
import { grouped } from "../base/words.js";
import type { Observations } from "../verdict/observations.js";
import { FILES, type ResultFolder } from "./folder.js";

export type Cell = string | number | null | undefined;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay as they are. */
export function csvOf(rows: readonly (readonly Cell[])[]): string {
  const asText = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);
  return stringify(rows as Cell[][], { cast: { string: asText } });
}

/** Some 20 MB, which pandas reads in a second. */
export const MOST_TRACER_ROWS = 1_000_000;

/** The tracers that were born in one round, in all trials. */
export interface TracerCourses {
  readonly round: number;
  readonly first: number;
  readonly size: number;
  /** The rounds that each has a count for, that of its birth included. */
  readonly length: number;
  /** A message protocol has no `replication`. */
  at(trial: number, index: number, age: number): { readonly replication?: number; readonly coverage: number };
}

/** What fits the bound: as many whole trials as do, or else every so many rounds of the first. */
function extentOf(cohorts: readonly TracerCourses[], trials: number): { trials: number; stride: number } {
  const perTrial = sum(cohorts.map(({ size, length }) => size * length));
  const tracers = sum(cohorts.map(({ size }) => size));
  const stride = perTrial <= MOST_TRACER_ROWS ? 1 : Math.ceil(perTrial / (MOST_TRACER_ROWS - 2 * tracers));
  return { trials: Math.min(trials, Math.max(1, Math.floor(MOST_TRACER_ROWS / perTrial))), stride };
}

export function tracersNotices(cohorts: readonly TracerCourses[], allTrials: number): string[] {
  const { trials, stride } = extentOf(cohorts, allTrials);
  if (trials === allTrials && stride === 1) return [];
  const part =
    stride > 1
      ? `one round in ${stride} of the first trial`
      : `the first ${grouped(trials)} of ${grouped(allTrials)} trials`;
  return [`tracers.csv holds at most ${grouped(MOST_TRACER_ROWS)} rows, and so ${part}.`];
}

/** One row for each trial, tracer and round, in chunks. */
export function* tracersCsv(cohorts: readonly TracerCourses[], allTrials: number): Generator<string> {
  const { trials, stride } = extentOf(cohorts, allTrials);
  yield "trial,tracer,round,replication,coverage\n";
  for (let trial = 0; trial < trials; trial++)
    for (const cohort of cohorts)
      for (let index = 0; index < cohort.size; index++) {
        let text = "";
        let reached = 0;
        for (let age = 0; age < cohort.length; age++) {
          const { replication = "", coverage } = cohort.at(trial, index, age);
          // A trial that ended when its tracers died has no later counts, but the nodes that they reached stay reached.
          reached = Math.max(reached, coverage);
          if (age % stride === 0 || age === cohort.length - 1)
            text += `${trial},${cohort.first + index},${cohort.round + age},${replication},${reached}\n`;
        }
        yield text;
      }
}

export function writeTracers(folder: ResultFolder, cohorts: readonly TracerCourses[], trials: number): void {
  if (cohorts.some(({ size, length }) => size * length > 0))
    folder.write(FILES.tracers, tracersCsv(cohorts, trials));
}

/** The courses of the tracers among items. */
export function coursesOf(observations: Observations | undefined): TracerCourses[] {
  return (observations?.courses.all ?? []).map(({ cohort, trajectories }) => ({
    ...cohort,
    length: trajectories.length,
    at: (trial, index, age) => trajectories.at(trial * cohort.size + index, age),
  }));
}
