import { counted } from "../../base/words.js";
import type { StreamSpread } from "../../collector/stream.js";
import { CURVE_NAMES, CURVES, observedOverModel } from "../charts/comparison.js";
import { indexedPoints, pointAround } from "../charts/figure.js";
import type { Axis, Figure, Point } from "../charts/figure.js";
import type { Columns } from "../view.js";
import type { ItemResult } from "./result.js";

const AGE_AXIS: Axis = { label: "Age in rounds", whole: true };

/** The stream's three curves by age, observed on predicted. A run with no stream has none. */
export function streamFigures({ observed, predicted, stepwise, scenario }: ItemResult): Figure[] {
  if (observed.stream === null || scenario.tracerStream === undefined) return [];
  const { perRound, lifetime } = scenario.tracerStream;
  const { tracers } = observed.stream;
  const origin = `${counted(tracers, "tracer")} of the stream, ${perRound} born a round and retired at age ${lifetime}`;
  const figure = (
    name: string,
    title: string,
    start: string,
    y: Axis,
    pointsOf: (stream: StreamSpread) => Point[],
  ): Figure => {
    const [seen, expected, second] = [observed, predicted, stepwise?.predicted].map((side) =>
      side?.stream ? pointsOf(side.stream) : undefined,
    );
    return {
      name: `stream-${name}`,
      title: `${title} by age`,
      caption:
        tracers === 0
          ? `No tracer of the stream has reached age ${lifetime} yet.`
          : `${start} the ${origin}.`,
      x: AGE_AXIS,
      y,
      series: observedOverModel(seen ?? [], expected ?? [], second),
    };
  };
  const curves = CURVE_NAMES.map((curve) =>
    figure(
      curve,
      CURVES[curve].title,
      "Over the living among",
      CURVES[curve].axis,
      ({ [curve]: { mean, sd } }) =>
        mean.map((y, age) => (y === null ? { x: age, y } : pointAround(age, y, sd[age]))),
    ),
  );
  const diedOut: Axis = { label: "Tracers that died out", include: [0, 0.05], percent: true };
  return [
    ...curves,
    figure("extinction", "Extinction", "As a share of", diedOut, ({ extinction }) =>
      indexedPoints(extinction),
    ),
  ];
}

export function streamColumns({ observed, predicted, stepwise }: ItemResult): Columns | null {
  if (observed.stream === null) return null;
  const sides = {
    observed: observed.stream,
    predicted: predicted?.stream,
    stepwise: stepwise?.predicted.stream,
  };
  const columns: Columns = {};
  for (const [side, stream] of Object.entries(sides)) {
    if (!stream) continue;
    columns[`${side}_extinction`] = stream.extinction;
    for (const curve of CURVE_NAMES)
      for (const moment of ["mean", "sd"] as const)
        columns[`${side}_${curve}_${moment}`] = stream[curve][moment];
  }
  return columns;
}
