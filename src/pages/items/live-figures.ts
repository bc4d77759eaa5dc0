import { grouped } from "../../base/words.js";
import type { SpreadNow } from "../../collector/trajectories.js";
import type { RunStatus } from "../../results/api-answers.js";
import type { CommonPoint } from "../../results/result.js";
import type { ObservedCohort } from "../../verdict/observations.js";
import { changeMarkers, CURVE_NAMES, CURVES, observedOverModel, ROUND_AXIS } from "../charts/comparison.js";
import type { CurveName } from "../charts/comparison.js";
import { pointAround, type Axis, type Figure, type Point, type Series } from "../charts/figure.js";
import type { Legend, Watched } from "../view.js";
import { copiesFigure, itemSeriesFigure } from "./item-figures.js";
import type { ItemResult } from "./result.js";
import { streamFigures } from "./stream-figures.js";

export const HOLDER_LEGEND: Legend = {
  holds: "Holds the tracer",
  held: "Has held it",
  never: "Never had it",
  crashed: "Crashed",
};

/** The axis of an endless run grows in steps of this many rounds, so that the curves hold still. */
const AXIS_STEP = 50;

type CohortPoint = ObservedCohort & Partial<Record<"predicted" | "stepwise", SpreadNow>>;
type CohortRound = CommonPoint & { readonly cohorts?: readonly CohortPoint[] };
type WatchedItems = Watched<ItemResult, CohortRound>;
export type DrawnSide = "observed" | "predicted" | "stepwise";

function cohortOf({ cohorts }: CohortRound, tracer: number): CohortPoint | undefined {
  return cohorts?.find(({ first, size }) => tracer >= first && tracer < first + size);
}

export function roundAxis({ status, history }: WatchedItems, birth: number): Axis {
  const first = Math.max(birth, (history[0]?.round ?? 1) - 1);
  const latest = history.at(-1)?.round ?? 0;
  const ahead = first + AXIS_STEP * Math.ceil((latest - first) / AXIS_STEP);
  const last = status.phase === "finished" ? latest : Math.min(ahead, status.rounds ?? Infinity);
  return { ...ROUND_AXIS, include: [first, last] };
}

export function waitingText({ steerable, phase }: RunStatus): string {
  if (phase === "finished") return "No round was completed.";
  return steerable ? "Waiting for the first round." : "The curves come when all trials are done.";
}

function curveCaption({ status, history }: WatchedItems, cohort: CohortPoint | undefined): string {
  if (history.length === 0) return waitingText(status);
  if (cohort === undefined)
    return status.tracers === 0 ? "No tracer is being followed." : "Waiting for this tracer's first round.";
  const { alive, tracers } = cohort.observed;
  // A crashed node may still hold a copy.
  const gone = status.nodesUp < status.nodes ? "no copy at a running node" : "died out";
  if (tracers === 1) return `The tracer from round ${cohort.round}${alive === 0 ? ` has ${gone}` : ""}.`;
  const born = `${grouped(tracers)} tracers from round ${cohort.round}`;
  if (alive === tracers) return `Mean over the ${born}.`;
  return alive === 0
    ? `All ${born} have ${gone}.`
    : `Mean over the living: ${grouped(alive)} of the ${born}.`;
}

export function liveSeries({ result }: WatchedItems, pointsOf: (side: DrawnSide) => Point[]): Series[] {
  const second = result?.stepwise ? pointsOf("stepwise") : undefined;
  return observedOverModel(pointsOf("observed"), pointsOf("predicted"), second);
}

function curveFigure(curve: CurveName, watched: WatchedItems): Figure {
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
    series: liveSeries(watched, pointsOf),
    markers: changeMarkers(changes),
  };
}

/** The dashboard's figures of the chosen tracer, of the items and of the stream. */
export function liveItemFigures(watched: WatchedItems): Figure[] {
  const { result } = watched;
  const items =
    result === null || result.rounds === 0 ? [] : [copiesFigure(result), itemSeriesFigure(result, "alive")];
  const stream = result === null ? [] : streamFigures(result);
  return [...CURVE_NAMES.map((curve) => curveFigure(curve, watched)), ...items, ...stream];
}
