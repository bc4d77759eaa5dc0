import { counted, grouped, percent } from "../../../base/words.js";
import type { Spread } from "../../../collector/trajectories.js";
import {
  changeMarkers,
  countFigure,
  CURVE_NAMES,
  CURVES,
  observedLine,
  observedOverModel,
  P_INX,
  ROUND_AXIS,
  runningFigures,
} from "../../../pages/charts/comparison.js";
import type { CurveName } from "../../../pages/charts/comparison.js";
import { curvePoints, indexedPoints, pointAround } from "../../../pages/charts/figure.js";
import type { Figure, Marker } from "../../../pages/charts/figure.js";
import type { SpreadPair } from "../../../verdict/check.js";
import { curveScale } from "../../../verdict/checks/curves.js";
import type { CacheScenario } from "../experiment.js";
import type { CacheResult } from "../results/result.js";
import { bothSides, itemFigures } from "./item-figures.js";
import { streamFigures } from "./stream-figures.js";

/** Both sides of a set of tracers that were born in one round. */
export interface DrawnSpread extends SpreadPair {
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
      curvePoints(predicted[curve], firstRound),
      stepwise && curvePoints(stepwise[curve], firstRound),
    ),
    markers,
  };
}

/** The gap between the means, within the band that the check allows it. */
export function differenceFigure(
  curve: CurveName,
  pair: DrawnSpread,
  tolerances: CacheScenario["tolerance"],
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

function spreadFigures(
  { observed, predicted, stepwise, scenario }: CacheResult,
  markers: Marker[],
): Figure[] {
  if (observed.tracers === 0) return [];
  const pair = { observed, predicted, stepwise: stepwise?.predicted, markers };
  const hasBothSides = observed.survivors > 0 && predicted.survivors > 0;
  const compared = hasBothSides ? CURVE_NAMES : [];
  const differences = compared.map((curve) => differenceFigure(curve, pair, scenario.tolerance));
  return [...CURVE_NAMES.map((curve) => curveFigure(curve, pair)), ...differences];
}

function insertedFigures({ observed, predicted, stepwise }: CacheResult, markers: Marker[]): Figure[] {
  return observed.inserted.slice(0, MOST_INSERTIONS_DRAWN).flatMap((seen, index) => {
    const pair = {
      observed: seen,
      predicted: predicted.inserted[index],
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

function ageFigure({ observed, predicted }: CacheResult): Figure[] {
  const [seen, expected] = [observed.copiesByAge ?? [], predicted.copiesByAge ?? []];
  if (seen.length === 0) return [];
  // The long tail of ages that no copy reaches would squeeze the rest into a corner.
  const shown = 2 + seen.findLastIndex((copies, age) => Math.max(copies, expected[age] ?? 0) >= 0.005);
  const [seenPoints, expectedPoints] = [seen, expected].map((copies) =>
    indexedPoints(copies.slice(0, shown)),
  );
  return [
    {
      name: "copies-by-age",
      title: "Copies by age",
      caption: `Of one node's item, as a mean over the rounds.${shown >= seen.length ? " The last age takes all older copies." : ""}`,
      x: { label: "Age in rounds", whole: true },
      y: { label: "Copies", include: [0] },
      series: observedOverModel(seenPoints, expectedPoints),
    },
  ];
}

function crashFigures({ observed, topology }: CacheResult, markers: Marker[]): Figure[] {
  const figures = runningFigures(observed.nodesUp, topology.nodes);
  const deadLinks = observed.membership?.deadLinksByRound;
  const caption = "Links in running nodes' caches to crashed nodes.";
  if (figures.length > 0 && deadLinks)
    figures.push(countFigure("dead-links", "Dead links", caption, observedLine(deadLinks)));
  return figures.map((figure) => ({ ...figure, markers }));
}

export function runFigures(
  result: CacheResult,
): Record<"stream" | "items" | "spread" | "inserted" | "caches", Figure[]> {
  const markers = changeMarkers(result.changes);

  const empty = result.predicted.pInxByRound.length === 0 && { caption: "No round was completed." };
  const pInx = { ...P_INX, ...empty, series: bothSides(result, ({ pInxByRound }) => pInxByRound), markers };
  return {
    stream: streamFigures(result),
    items: [...itemFigures(result), ...ageFigure(result)],
    spread: spreadFigures(result, markers),
    inserted: insertedFigures(result, markers),
    caches: [pInx, ...crashFigures(result, markers)],
  };
}
