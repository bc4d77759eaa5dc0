import { CURVE_NAMES, CURVES, ROUND_AXIS, type CurveName } from "../../pages/charts/comparison.js";
import { curvePoints, indexedPoints } from "../../pages/charts/figure.js";
import type { Figure, Series, Tone } from "../../pages/charts/figure.js";
import type { CacheResult } from "../../workloads/caches/result.js";
import { dropByFormula, pairEstimate, type PairQuantity } from "./measure.js";
import { lossLabel, type ExperimentName, type PaperCase, type PaperRun } from "./reproduction.js";

type FinishedRun = PaperCase & { readonly result: CacheResult };

const TONES: readonly Tone[] = ["observed", "green", "predicted", "purple"];

const QUANTITIES: Record<PairQuantity, [title: string, caption: string]> = {
  p01: ["P(01)", "Only the contacted node holds the item."],
  p10: ["P(10)", "Only the initiator holds the item."],
  p11: ["P(11)", "Both nodes hold the item."],
  pInx: ["P_inx", "P(11) / (P(10) + P(11))."],
  pDrop: ["P_drop", "As read from the completed exchanges; dashed, by the paper's formula from P_inx."],
};

function againstLoss(quantity: PairQuantity, runs: readonly FinishedRun[]): Figure {
  const [title, caption] = QUANTITIES[quantity];
  const series = [...new Set(runs.map(({ topology }) => topology))].flatMap((topology, index): Series[] => {
    const own = runs.filter((run) => run.topology === topology);
    const points = own.map(({ loss, result }) => {
      const estimate = pairEstimate(result, quantity);
      return { x: loss, y: estimate?.value ?? null, low: estimate?.interval[0], high: estimate?.interval[1] };
    });
    const tone = TONES[index];
    const byFormula = own.map(({ loss, result }) => ({ x: loss, y: dropByFormula(result) }));
    return [
      { tone, mark: "line", points: points.map(({ x, y }) => ({ x, y })) },
      ...(quantity === "pDrop" ? [{ tone, mark: "dashed" as const, points: byFormula }] : []),
      { label: topology, tone, mark: "points", points },
    ];
  });
  return {
    name: `pair-states-${quantity}`,
    title,
    caption: `${caption} Means over all rounds, with 95% intervals.`,
    x: { label: "Loss", percent: true },
    y: { label: title },
    series,
  };
}

function curves(curve: CurveName, runs: readonly FinishedRun[]): Figure {
  return {
    name: `${runs[0].experiment}-${curve}`,
    title: CURVES[curve].title,
    caption:
      "Solid: the protocol's surviving tracers, mean ± SD. Dashed: the mean of the model's surviving runs.",
    x: ROUND_AXIS,
    y: CURVES[curve].axis,
    series: runs.flatMap(({ loss, result: { observed, predicted } }, index): Series[] => [
      { label: lossLabel(loss), tone: TONES[index], mark: "line", points: curvePoints(observed[curve]) },
      { tone: TONES[index], mark: "dashed", points: indexedPoints(predicted[curve].mean) },
    ]),
  };
}

function differences(curve: CurveName, runs: readonly FinishedRun[]): Figure {
  return {
    name: `${runs[0].experiment}-${curve}-difference`,
    title: `${CURVES[curve].title}: difference against the SD`,
    caption:
      "Solid: the absolute difference of the protocol's mean and the model's. Dashed: the protocol's SD.",
    x: ROUND_AXIS,
    y: { label: "Nodes", include: [0] },
    series: runs.flatMap(({ loss, result: { observed, predicted } }, index): Series[] => {
      const expected = predicted[curve].mean;
      const gaps = observed[curve].mean
        .slice(0, expected.length)
        .map((mean, round) => Math.abs(mean - expected[round]));
      return [
        { label: lossLabel(loss), tone: TONES[index], mark: "line", points: indexedPoints(gaps) },
        { tone: TONES[index], mark: "dashed", points: indexedPoints(observed[curve].sd) },
      ];
    }),
  };
}

/** The paper's figures for one experiment, from those of its runs that are complete. */
export function paperFigures(experiment: ExperimentName, all: readonly PaperRun[]): Figure[] {
  const runs = all.filter(
    (run): run is FinishedRun => run.experiment === experiment && !run.extinctionOnly && run.result !== null,
  );
  if (runs.length === 0) return [];
  if (experiment === "pair-states")
    return (Object.keys(QUANTITIES) as PairQuantity[]).map((quantity) => againstLoss(quantity, runs));
  return [curves, differences].flatMap((draw) => CURVE_NAMES.map((curve) => draw(curve, runs)));
}
