import { normalCritical } from "../../base/statistics/intervals.js";
import { ratio, sum } from "../../base/totals.js";
import { streamSpreadOf, type CurveKey } from "../../collector/stream.js";
import { DEVIATIONS } from "../check.js";
import type { BornTogether, CheckDefinition, Findings, RunState, SpreadPair } from "../check.js";
import { confidenceToDisagree, gapAround, type FigurePair, type PlacedGap } from "../comparison.js";
import { decide, type Decision } from "../decide.js";
import type { RoundFigure } from "../windows.js";
import { partsOf, StreamByAge, type AtAge, type RetiredPair } from "./by-age.js";

export const FEWEST_SURVIVORS = 5;
/** The least SD, in nodes. Where all runs coincide, a gap of a fraction of a node would otherwise be endless deviations. */
const SMALLEST_SD = 1;
export const NO_TRACERS = "No tracer was followed. Set tracers to 1 or more.";

/** The unit of a curve's gap at one round. It is the model's alone, so that a defect cannot widen its own tolerance. */
export function curveScale(predictedSd: number): number {
  return Math.max(predictedSd, SMALLEST_SD);
}

/** A curve may be off by this share of the predicted mean, whatever the SD. */
export const CURVE_MEAN = {
  default: 0.15,
  description: "For `replication` and `coverage`, as a share of the model's mean.",
};

const FIGURES = { replication: "copies of a new item", coverage: "nodes that a new item has reached" };

interface CurvePoint {
  readonly figure: FigurePair;
  /** The model's SD, and the standard error of the gap, in nodes. */
  readonly unit: number;
  readonly error: number;
  /** The same error with no least SD. Where all tracers and runs coincide, that would keep a curve from agreeing. */
  readonly plainError: number;
  readonly at: string;
}

/** With `curveMean`, the tolerance is at most that share of the predicted mean. */
function gapAt(
  { figure, unit, error, at }: Omit<CurvePoint, "plainError">,
  critical: number,
  curveMean = Infinity,
): PlacedGap {
  const gap = gapAround((figure.observed - figure.predicted) / unit, (critical * error) / unit, at, figure);
  // A link that was just published has no copy, and its gap is a share of one.
  return { ...gap, tolerance: (curveMean * Math.max(1, figure.predicted)) / unit };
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
        age < Math.min(observed[name].mean.length, predicted[name].mean.length) &&
        predicted.survivors >= FEWEST_SURVIVORS,
    )
    .map(({ observed, predicted, independent }) => ({
      count: observed.survivors,
      runs: predicted.survivors,
      independent,
      expected: predicted[name].mean[age],
      gap: observed[name].mean[age] - predicted[name].mean[age],
      sd: observed[name].sd.at(age) ?? 0,
      modelSd: predicted[name].sd[age],
    }));
  const count = sum(groups.map((group) => group.count));
  if (count < FEWEST_SURVIVORS) return null;
  const mean = (value: (group: (typeof groups)[number]) => number): number =>
    sum(groups.map((group) => group.count * value(group))) / count;
  const gap = mean((group) => group.gap);
  const unit = mean((group) => curveScale(group.modelSd));
  const scatter = mean((group) => (1 - 1 / group.count) * group.sd ** 2 + (group.gap - gap) ** 2);
  // A few tracers often understate their scatter, so it is taken as at least the model's.
  const [error, plainError] = [SMALLEST_SD, 0].map((least) => {
    const varianceOf = ({ modelSd }: (typeof groups)[number]): number => Math.max(least, modelSd) ** 2;
    const ofTracers = Math.max((scatter * count) / (count - 1), mean(varianceOf));
    const ofModel = mean((group) => (group.count * varianceOf(group)) / group.runs);
    return Math.sqrt((ofTracers * mean((group) => 1 / group.independent) + ofModel) / count);
  });
  const predicted = mean((group) => group.expected);
  return {
    figure: { title: FIGURES[name], observed: predicted + gap, predicted, isShare: false },
    unit,
    error,
    plainError,
    at,
  };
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
function banded(points: readonly CurvePoint[], confidence: number, curveMean?: number): PlacedGap[] {
  const critical = normalCritical(confidence, Math.max(1, points.length));
  return points.map((point) => gapAt(point, critical, curveMean));
}

/** The paper's own test: the curve of the scenario's tracers stays within `tolerance` SDs of the model's. */
export function decideBySd(
  name: CurveKey,
  pair: SpreadPair,
  confidence: number,
  tolerance: number,
): Decision {
  const points = pointsOf(name, [{ ...pair, round: 0, independent: 1 }], (round) => `round ${round}`);
  return decide({ gaps: banded(points, confidence), more: "trials" }, tolerance);
}

function tooFew({ tracers, inserted }: RunState): Findings {
  const { observed, predicted } = [tracers, ...inserted].reduce((most, cohort) =>
    cohort.observed.tracers > most.observed.tracers ? cohort : most,
  );
  if (observed.tracers === 0) return { remedy: NO_TRACERS };
  if (observed.survivors >= FEWEST_SURVIVORS)
    return { remedy: `Only ${predicted.survivors} runs of the model survived. Raise model.runs.` };
  const remedy = `${observed.survivors} of ${observed.tracers} tracers survived, and a curve needs ${FEWEST_SURVIVORS}.`;
  return { remedy, more: "trials" };
}

/** Each round's insertions are judged by themselves, and all together by their age, since one at a time are too few. */
function curveFindings(name: CurveKey, state: RunState, confidence: number, curveMean: number): Findings {
  const { tracers, inserted } = state;
  const points = [
    ...pointsOf(name, [tracers], (round) => `round ${round}`),
    ...inserted.flatMap((cohort) =>
      pointsOf(name, [cohort], (age) => `round ${cohort.round + age}, inserted`),
    ),
  ];
  const pooled = inserted.length > 1 ? pointsOf(name, inserted, (age) => `age ${age}, inserted`) : [];
  if (points.length + pooled.length === 0) return tooFew(state);
  const parts = banded([...points, ...pooled], confidenceToDisagree(confidence), curveMean);
  const judged = points.length > 0 ? points : pooled;
  const critical = normalCritical(confidence);
  const bounds = judged.map((point) => gapAt({ ...point, error: point.plainError }, critical, curveMean));
  return { gaps: banded(judged, confidence), bounds, parts, more: "trials" };
}

/** Below this mean, a tracer that never spread would be within the tolerance, or nearly so. */
const LEAST_GROWTH = 1.5;
const HARDLY_GROWS = "In the model a tracer hardly grows before it is retired. Raise tracerStream.lifetime.";

function survivorsAt(name: CurveKey, { observed, predicted }: RetiredPair, age: number): RoundFigure | null {
  const mean = ratio(predicted[name].values[age], predicted.alive[age]);
  const of = observed.alive[age];
  return mean === null ? null : { observed: observed[name].values[age], expected: of * mean, of };
}

function streamGap(
  name: CurveKey,
  { age, windows, ...sides }: AtAge,
  confidence: number,
  curveMean: number,
): PlacedGap | null {
  const [seen, expected] = [sides.observed, sides.predicted].map((sums) => {
    const { mean, sd } = streamSpreadOf(sums)[name];
    return { count: sums.alive.at(age) ?? 0, mean: mean[age] ?? 0, sd: sd[age] ?? 0 };
  });
  if (Math.min(seen.count, expected.count) < FEWEST_SURVIVORS) return null;
  const leastError = Math.sqrt(
    Math.max(seen.sd, expected.sd) ** 2 / seen.count + expected.sd ** 2 / expected.count,
  );
  const interval = windows.whole(confidence, leastError).at(0)?.interval ?? null;
  const figure = { title: FIGURES[name], observed: seen.mean, predicted: expected.mean, isShare: false };
  const error = interval === null ? 0 : (interval[1] - interval[0]) / 2;
  const gap = gapAt({ figure, unit: curveScale(expected.sd), error, at: `age ${age}` }, 1, curveMean);
  return interval === null ? { ...gap, interval } : gap;
}

function curveCheck(name: CurveKey, title: string, subject: string): CheckDefinition {
  return {
    title,
    subject,
    unit: DEVIATIONS,
    followsTracers: true,
    tolerance: { default: 1, description: "In standard deviations of the model's surviving runs." },
    gather({ stream, curveMean }) {
      if (stream === null)
        return { findings: (confidence, state) => curveFindings(name, state, confidence, curveMean) };
      const byAge = new StreamByAge(stream, (retired, age) => survivorsAt(name, retired, age));
      return {
        add: (round) => byAge.add(round),
        findings(confidence, state) {
          const own = partsOf(curveFindings(name, state, confidence, curveMean));
          const found = byAge.findings((at, level) => streamGap(name, at, level, curveMean), confidence, own);
          const grown = "gaps" in found ? found.gaps[0].figure?.predicted : undefined;
          return grown !== undefined && grown < LEAST_GROWTH ? { ...found, weakness: HARDLY_GROWS } : found;
        },
      };
    },
  };
}

export const replication = curveCheck("replication", "Replication", "how a new item gains copies");
export const coverage = curveCheck("coverage", "Coverage", "how a new item covers the nodes");
