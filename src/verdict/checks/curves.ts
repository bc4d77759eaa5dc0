import { normalCritical } from "../../base/statistics/intervals.js";
import { sum } from "../../base/totals.js";
import { DEVIATIONS } from "../check.js";
import type { BornTogether, CheckDefinition, Findings, RunState, SpreadPair } from "../check.js";
import { confidenceOfParts, gapAround, type PlacedGap } from "../comparison.js";

export const FEWEST_SURVIVORS = 5;
/** The least SD, in nodes. Where all runs coincide, a gap of a fraction of a node would otherwise be endless deviations. */
const SMALLEST_SD = 1;
export const NO_TRACERS = "No tracer was followed. Set tracers to 1 or more.";

type CurveKey = "replication" | "coverage";

/** The unit of a curve's gap at one round. It is the model's alone, so that a defect cannot widen its own tolerance. */
export function curveScale(predictedSd: number): number {
  return Math.max(predictedSd, SMALLEST_SD);
}

/** What an interval needs more of. More trials alone cannot narrow it below the model's own noise. */
export function scarce({ observed, predicted }: SpreadPair): string {
  return predicted.tracers < 2 * observed.tracers ? "trials and model.runs" : "trials";
}

interface CurvePoint {
  readonly gap: number;
  readonly error: number;
  readonly at: string;
}

/** The survivors of `cohorts`, `age` rounds after their birth. Null with too few of them. */
function pointAt(
  name: CurveKey,
  cohorts: readonly BornTogether[],
  age: number,
  at: string,
): CurvePoint | null {
  const groups = cohorts
    .filter(
      ({ observed, predicted }) =>
        age < observed[name].mean.length && predicted.survivors >= FEWEST_SURVIVORS,
    )
    .map(({ observed, predicted, independent }) => ({
      count: observed.survivors,
      runs: predicted.survivors,
      independent,
      gap: observed[name].mean[age] - predicted[name].mean[age],
      sd: observed[name].sd.at(age) ?? 0,
      unit: curveScale(predicted[name].sd[age]),
    }));
  const count = sum(groups.map((group) => group.count));
  if (count < FEWEST_SURVIVORS) return null;
  const mean = (value: (group: (typeof groups)[number]) => number): number =>
    sum(groups.map((group) => group.count * value(group))) / count;
  const [gap, unit] = [mean((group) => group.gap), mean((group) => group.unit)];
  const scatter = mean((group) => (1 - 1 / group.count) * group.sd ** 2 + (group.gap - gap) ** 2);
  // A few tracers often understate their scatter, so it is taken as at least the model's.
  const ofTracers = Math.max(
    (scatter * count) / (count - 1),
    mean((group) => group.unit ** 2),
  );
  const ofModel = mean((group) => (group.count * group.unit ** 2) / group.runs);
  const error = Math.sqrt((ofTracers * mean((group) => 1 / group.independent) + ofModel) / count);
  return { gap: gap / unit, error: error / unit, at };
}

function pointsOf(
  name: CurveKey,
  cohorts: readonly BornTogether[],
  placeOf: (age: number) => string,
): CurvePoint[] {
  const length = Math.max(0, ...cohorts.map(({ observed }) => observed[name].mean.length));
  return Array.from({ length }, (_, age) => pointAt(name, cohorts, age, placeOf(age)) ?? []).flat();
}

/** The band holds for all the points: each takes its share of the risk. */
function banded(points: readonly CurvePoint[], confidence: number): PlacedGap[] {
  const critical = normalCritical(confidence, Math.max(1, points.length));
  return points.map(({ gap, error, at }) => gapAround(gap, critical * error, at));
}

function tooFew({ tracers, inserted }: RunState): string {
  const { observed, predicted } = [tracers, ...inserted].reduce((most, cohort) =>
    cohort.observed.tracers > most.observed.tracers ? cohort : most,
  );
  if (observed.tracers === 0) return NO_TRACERS;
  return observed.survivors < FEWEST_SURVIVORS
    ? `${observed.survivors} of ${observed.tracers} tracers survived, and a curve needs ${FEWEST_SURVIVORS}. Use more trials.`
    : `Only ${predicted.survivors} runs of the model survived. Raise model.runs.`;
}

/** Each round's insertions are judged by themselves, and all together by their age, since one at a time are too few. */
function curveFindings(name: CurveKey, state: RunState, confidence: number): Findings {
  const { tracers, inserted } = state;
  const points = [
    ...pointsOf(name, [tracers], (round) => `round ${round}`),
    ...inserted.flatMap((cohort) =>
      pointsOf(name, [cohort], (age) => `round ${cohort.round + age}, inserted`),
    ),
  ];
  const pooled = inserted.length > 1 ? pointsOf(name, inserted, (age) => `age ${age}, inserted`) : [];
  if (points.length + pooled.length === 0) return { remedy: tooFew(state) };
  const more = scarce(tracers.observed.tracers > 0 ? tracers : inserted[0]);
  const parts = banded([...points, ...pooled], confidenceOfParts(confidence));
  return { gaps: banded(points.length > 0 ? points : pooled, confidence), parts, more };
}

function curveCheck(name: CurveKey, title: string, subject: string): CheckDefinition {
  return {
    title,
    subject,
    unit: DEVIATIONS,
    followsTracers: true,
    tolerance: { default: 1, description: "In standard deviations of the model's surviving runs." },
    gather: ({ confidence }) => ({ findings: (state) => curveFindings(name, state, confidence) }),
  };
}

export const replication = curveCheck("replication", "Replication", "how a new item gains copies");
export const coverage = curveCheck("coverage", "Coverage", "how a new item covers the nodes");
