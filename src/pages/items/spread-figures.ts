import { counted, grouped, percent } from "../../base/words.js";
import type { Spread } from "../../collector/trajectories.js";
import type { SpreadPair } from "../../verdict/check.js";
import { curveScale } from "../../verdict/checks/curves.js";
import { CURVE_NAMES, CURVES, observedOverModel, ROUND_AXIS, type CurveName } from "../charts/comparison.js";
import { curvePoints, indexedPoints, pointAround, type Figure, type Marker } from "../charts/figure.js";
import type { ItemResult } from "./result.js";

/** Both sides of a set of tracers that were born in one round. */
export interface DrawnSpread {
  readonly observed: Spread;
  readonly predicted?: Spread;
  readonly stepwise?: Spread;
  readonly firstRound?: number;
  readonly markers?: readonly Marker[];
}

/** Each has two figures. The table of insertions lists them all. */
export const MOST_INSERTIONS_DRAWN = 10;

function survivalText({ observed, predicted, stepwise }: DrawnSpread): string {
  const { tracers, survivors } = observed;
  if (tracers === 0) return "No tracer was followed.";
  const seen =
    survivors === 0
      ? `${tracers === 1 ? "The tracer" : `All ${grouped(tracers)} tracers`} died out, so there is no observed curve.`
      : survivors === 1
        ? `Observed: ${tracers === 1 ? "one tracer" : `the one survivor of ${grouped(tracers)} tracers`}, which has no SD.`
        : `Observed: the ${grouped(survivors)} survivors of ${grouped(tracers)} tracers.`;
  if (predicted === undefined) return seen;
  const expected =
    predicted.survivors === 0
      ? `All ${grouped(predicted.tracers)} runs of the model died out.`
      : `${stepwise ? "Paper's model" : "Predicted"}: the ${counted(predicted.survivors, "survivor")} of ${grouped(predicted.tracers)} runs.`;
  return `${seen} ${expected}`;
}

function curveFigure(curve: CurveName, pair: DrawnSpread): Figure {
  const { observed, predicted, stepwise, firstRound, markers } = pair;
  return {
    name: curve,
    title: CURVES[curve].title,
    caption: survivalText(pair),
    x: ROUND_AXIS,
    y: CURVES[curve].axis,
    series: observedOverModel(
      curvePoints(observed[curve], firstRound),
      predicted ? curvePoints(predicted[curve], firstRound) : [],
      stepwise && curvePoints(stepwise[curve], firstRound),
    ),
    markers,
  };
}

/** The gap between the means, within the band that the check allows it. */
export function differenceFigure(
  curve: CurveName,
  pair: DrawnSpread & SpreadPair,
  tolerances: ItemResult["scenario"]["tolerance"],
): Figure {
  const { [curve]: tolerance, curveMean } = tolerances;
  const { firstRound = 0, markers } = pair;
  const [seen, expected] = [pair.observed[curve], pair.predicted[curve]];
  const gaps = seen.mean.slice(0, expected.mean.length).map((mean, round) => mean - expected.mean[round]);
  const allowed = expected.sd
    .slice(0, gaps.length)
    .map((sd, round) => Math.min(tolerance * curveScale(sd), curveMean * Math.max(1, expected.mean[round])))
    .map((nodes, round) => pointAround(firstRound + round, 0, nodes));
  const caption =
    gaps.length === 0
      ? "A difference needs a survivor on both sides."
      : allowed.length === 0
        ? "The difference of the means. A single run of the model survived, which gives no SD to hold it against."
        : "The difference of the means, against the lesser of the two tolerances.";
  return {
    name: `${curve}-difference`,
    title: `${CURVES[curve].title}: difference against the tolerance`,
    caption,
    x: ROUND_AXIS,
    y: { label: "Difference in nodes", include: [0] },
    series: [
      {
        label: `Within ${tolerance} SD and ${percent(curveMean)} of the mean`,
        tone: "neutral",
        mark: "band",
        points: allowed,
      },
      {
        label: `Observed − ${pair.stepwise ? "paper's model" : "predicted"}`,
        tone: "observed",
        mark: "line",
        points: indexedPoints(gaps, firstRound),
      },
    ],
    markers,
  };
}

export function spreadFigures(
  { observed, predicted, stepwise, scenario }: ItemResult,
  markers: Marker[],
): Figure[] {
  if (observed.tracers === 0) return [];
  const pair = { observed, predicted: predicted ?? undefined, stepwise: stepwise?.predicted, markers };
  const hasBothSides = predicted !== null && observed.survivors > 0 && predicted.survivors > 0;
  const differences = CURVE_NAMES.flatMap((curve) =>
    hasBothSides ? differenceFigure(curve, { ...pair, predicted }, scenario.tolerance) : [],
  );
  return [...CURVE_NAMES.map((curve) => curveFigure(curve, pair)), ...differences];
}

export function insertedFigures({ observed, predicted, stepwise }: ItemResult, markers: Marker[]): Figure[] {
  return observed.inserted.slice(0, MOST_INSERTIONS_DRAWN).flatMap((seen, index) => {
    const pair = {
      observed: seen,
      predicted: predicted?.inserted[index],
      stepwise: stepwise?.predicted.inserted[index],
      firstRound: seen.round,
      markers,
    };
    return CURVE_NAMES.map((curve) => ({
      ...curveFigure(curve, pair),
      name: `inserted-${index + 1}-${curve}`,
      title: `${CURVES[curve].title}, inserted in round ${seen.round}`,
    }));
  });
}
