import { grouped } from "../../../base/words.js";
import {
  changeMarkers,
  CURVE_NAMES,
  CURVES,
  observedOverModel,
  P_INX,
  ROUND_AXIS,
} from "../../../pages/charts/comparison.js";
import type { CurveName } from "../../../pages/charts/comparison.js";
import { pointAround } from "../../../pages/charts/figure.js";
import type { Axis, Figure, Point, Series } from "../../../pages/charts/figure.js";
import type { Watched } from "../../../pages/view.js";
import type { RunStatus } from "../../../results/api-answers.js";
import type { RoundPoint } from "../../../verdict/analysis.js";
import type { CacheResult } from "../results/result.js";
import { copiesFigure, itemSeriesFigure } from "./item-figures.js";
import { streamFigures } from "./stream-figures.js";

/** The axis of an endless run grows in steps of this many rounds, so that the curves hold still. */
const AXIS_STEP = 50;

type CohortPoint = RoundPoint["cohorts"][number];
type WatchedCaches = Watched<CacheResult, RoundPoint>;
type DrawnSide = "observed" | "predicted" | "stepwise";

function cohortOf({ cohorts }: RoundPoint, tracer: number): CohortPoint | undefined {
  return cohorts.find(({ first, size }) => tracer >= first && tracer < first + size);
}

function roundAxis({ status, history }: WatchedCaches, birth: number): Axis {
  const first = Math.max(birth, (history[0]?.round ?? 1) - 1);
  const latest = history.at(-1)?.round ?? 0;
  const ahead = first + AXIS_STEP * Math.ceil((latest - first) / AXIS_STEP);
  const last = status.phase === "finished" ? latest : Math.min(ahead, status.rounds ?? Infinity);
  return { ...ROUND_AXIS, include: [first, last] };
}

function waitingText({ steerable, phase }: RunStatus): string {
  if (phase === "finished") return "No round was completed.";
  return steerable ? "Waiting for the first round." : "The curves come when all trials are done.";
}

function curveCaption({ status, history }: WatchedCaches, cohort: CohortPoint | undefined): string {
  if (history.length === 0) return waitingText(status);
  if (cohort === undefined)
    return status.tracers === 0 ? "No tracer is being followed." : "Waiting for this tracer's first round.";
  const { alive, tracers } = cohort.observed;
  if (tracers === 1) return `The tracer from round ${cohort.round}${alive === 0 ? " has died out" : ""}.`;
  const born = `${grouped(tracers)} tracers from round ${cohort.round}`;
  if (alive === tracers) return `Mean over the ${born}.`;
  return alive === 0
    ? `All ${born} have died out.`
    : `Mean over the living: ${grouped(alive)} of the ${born}.`;
}

function seriesOf({ result }: WatchedCaches, pointsOf: (side: DrawnSide) => Point[]): Series[] {
  const second = result?.stepwise ? pointsOf("stepwise") : undefined;
  return observedOverModel(pointsOf("observed"), pointsOf("predicted"), second);
}

function curveFigure(curve: CurveName, watched: WatchedCaches): Figure {
  const { history, tracer, changes } = watched;
  const course = history.flatMap((point) => {
    const cohort = cohortOf(point, tracer);
    return cohort === undefined ? [] : { round: point.round, cohort };
  });
  const pointsOf = (side: DrawnSide): Point[] =>
    course.map(({ round, cohort }) => {
      const moments = cohort[side]?.[curve] ?? null;
      return moments === null ? { x: round, y: null } : pointAround(round, moments.mean, moments.sd);
    });
  const latest = course.at(-1)?.cohort;
  return {
    name: curve,
    title: CURVES[curve].title,
    caption: curveCaption(watched, latest),
    x: roundAxis(watched, latest?.round ?? 0),
    y: CURVES[curve].axis,
    series: seriesOf(watched, pointsOf),
    markers: changeMarkers(changes),
  };
}

export function liveFigures(watched: WatchedCaches): Figure[] {
  const { history, changes, status, result } = watched;
  // A point counts the rounds completed, and P_inx belongs to the last of them.
  const pInxOf = (side: DrawnSide): Point[] =>
    history.map(({ round, pInx }) => ({ x: round - 1, y: pInx[side] ?? null }));
  const caption = "The chance that the contacted node holds an item that the initiator holds.";
  const pInx: Figure = {
    ...P_INX,
    caption: history.length === 0 ? waitingText(status) : caption,
    x: roundAxis(watched, 0),
    series: seriesOf(watched, pInxOf),
    markers: changeMarkers(changes),
  };
  const items =
    result === null || result.rounds === 0 ? [] : [copiesFigure(result), itemSeriesFigure(result, "alive")];
  const stream = result === null ? [] : streamFigures(result);
  return [...items, ...CURVE_NAMES.map((curve) => curveFigure(curve, watched)), ...stream, pInx];
}
