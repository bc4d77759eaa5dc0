import { describeChange } from "../../faults/describe.js";
import type { RecordedChange } from "../../results/result.js";
import {
  hasValues,
  indexedPoints,
  type Axis,
  type Figure,
  type Marker,
  type Point,
  type Series,
} from "./figure.js";

export const ROUND_AXIS: Axis = { label: "Round", whole: true };

export const CURVES = {
  replication: {
    title: "Replication",
    axis: { label: "Nodes that hold the tracer", include: [0], floor: 0, whole: true },
  },
  coverage: {
    title: "Coverage",
    axis: { label: "Nodes that have held the tracer", include: [0], floor: 0, whole: true },
  },
} as const satisfies Record<string, { title: string; axis: Axis }>;
export type CurveName = keyof typeof CURVES;
export const CURVE_NAMES = Object.keys(CURVES) as CurveName[];

/** Beside a second opinion, "Predicted" would not say by which model. */
export function modelLines(predicted: readonly Point[], stepwise?: readonly Point[]): Series[] {
  const first = { tone: "predicted", mark: "dashed", points: predicted } as const;
  if (stepwise === undefined) return [{ label: "Predicted", ...first }];
  // Two bands over each other could not be told apart.
  const means = stepwise.map(({ x, y }) => ({ x, y }));
  return [
    { label: "Paper's model", ...first },
    { label: "Stepwise model", tone: "green", mark: "dashed", points: means },
  ];
}

/** The marks of the models in a figure that has a colour for each run. */
export const MODEL_MARKS = { predicted: "dashed", stepwise: "dotted" } as const;

/** Entries of a legend for those of `MODEL_MARKS` that `series` draw. */
export function modelLegend(series: readonly Series[]): Series[] {
  const isDrawn = (mark: Series["mark"]): boolean =>
    series.some((one) => one.mark === mark && hasValues(one));
  const labels = {
    dashed: isDrawn("dotted") ? "Paper's model" : "Predicted",
    dotted: "Stepwise model",
  };
  return Object.values(MODEL_MARKS)
    .filter(isDrawn)
    .map((mark) => ({ label: labels[mark], tone: "neutral", mark, points: [] }));
}

/** The look of every comparison: the nodes as a solid line with whiskers, over the model's dashed line and band. */
export function observedOverModel(
  points: readonly Point[],
  predicted: readonly Point[],
  stepwise?: readonly Point[],
): Series[] {
  const seen: Series = { label: "Observed", tone: "observed", mark: "line", range: "whiskers", points };
  return [seen, ...modelLines(predicted, stepwise)].map((series) =>
    series.points.some(({ low }) => low !== undefined)
      ? { ...series, label: `${series.label}, mean ± SD` }
      : series,
  );
}

/** One marker for each round in which something was changed. */
export function changeMarkers(changes: readonly RecordedChange[]): Marker[] {
  const labels = new Map<number, string[]>();
  for (const change of changes.filter(({ unchanged }) => !unchanged))
    labels.set(change.round, [...(labels.get(change.round) ?? []), describeChange(change)]);

  return [...labels].map(([x, texts]) => ({ x, label: texts.join(", ") }));
}

export const observedLine = (values: readonly (number | null)[], firstRound = 0): Series[] => [
  { tone: "observed", mark: "line", points: indexedPoints(values, firstRound) },
];

/** A figure of something that the nodes count in each round. */
export function countFigure(
  name: string,
  title: string,
  caption: string,
  series: Series[],
): Omit<Figure, "markers"> {
  return { name, title, caption, x: ROUND_AXIS, y: { label: title, include: [0], whole: true }, series };
}

/** None for a run in which no node was ever down. */
export function runningFigures(nodesUp: readonly number[], nodes: number, firstRound = 0): Figure[] {
  const series = observedLine(nodesUp, firstRound);
  const figure = countFigure("nodes-up", "Running nodes", "At the start of each round.", series);
  return nodesUp.some((up) => up < nodes) ? [figure] : [];
}

export const P_INX = {
  name: "p-inx",
  title: "P_inx",
  caption:
    "The chance that the contacted node holds an item that the initiator holds, in each round's sampled exchanges.",
  x: ROUND_AXIS,
  y: { label: "P_inx", include: [0] },
} as const;
