import { percent } from "../../base/words.js";
import { CURVES, modelLines, P_INX } from "../../pages/charts/comparison.js";
import { pointAround, type Axis, type Figure, type Point, type Series } from "../../pages/charts/figure.js";
import { LINE_TONES } from "../../pages/overlay-figures.js";
import { measureNames, scaleOf, settingsInWords, type PointSummary, type SweepSummary } from "./summary.js";

/** Values that span this ratio get a logarithmic axis. */
const LOG_RATIO = 50;
/** Of the room that a category has, the share that its marks take. */
const CATEGORY_WIDTH = 0.7;

interface Chart extends Pick<Figure, "name" | "title" | "caption" | "y"> {
  readonly measure: string;
  readonly sd?: string;
}

const CHARTS: readonly Chart[] = [
  {
    name: "replication",
    title: "Replication in the last round",
    caption: "The mean over the tracers that survive.",
    y: CURVES.replication.axis,
    measure: "replicationMean",
  },
  {
    name: "coverage",
    title: "Coverage in the last round",
    caption: "The mean over the tracers; in cache gossip, over those that survive.",
    y: CURVES.coverage.axis,
    measure: "coverageMean",
  },
  {
    name: "half-coverage",
    title: "Rounds to 50% coverage",
    caption:
      "Until the survivors' mean coverage reaches half of the nodes. No mark: not within the run, or no tracer survived.",
    y: { label: "Rounds", include: [0], whole: true },
    measure: "roundsToHalfCoverage",
  },
  {
    name: "extinction",
    title: "Extinction",
    caption: "The share of the tracers that have no copy left in the last round.",
    y: { label: "Tracers that died out", include: [0], percent: true },
    measure: "extinction",
  },
  {
    ...P_INX,
    caption: "The chance that the contacted node holds an item that the initiator holds, over all rounds.",
    measure: "pInx",
  },
  {
    name: "p-drop",
    title: "P_drop",
    caption: "The chance that an item which may be overwritten in a completed exchange is overwritten.",
    y: { label: "P_drop", include: [0] },
    measure: "pDrop",
  },
];

const plainChart = (name: string, measure: string, title: string, caption: string): Chart => ({
  name,
  title,
  caption,
  measure,
  y: { label: title, include: [0] },
});

const MESSAGE_CHARTS: readonly Chart[] = [
  plainChart(
    "residue",
    "residue",
    "Residue",
    "The share of the nodes that never learnt a tracer, over all tracers.",
  ),
  plainChart(
    "messages",
    "messagesPerNode",
    "Messages for each node",
    "Over the whole run, before any fault.",
  ),
  plainChart("lost", "lost", "Lost values", "Those that some node's last read lacks."),
  plainChart("latency", "medianLatencyMs", "Stable latency in ms", "The median over the values."),
];

/** With one for each of a message protocol's own measures. */
function chartsFor(summary: SweepSummary): Chart[] {
  const names = measureNames(summary, "observed");
  const own = names.flatMap((measure) => /^measure_(.*)_mean$/s.exec(measure)?.[1] ?? []);
  return [
    ...[...CHARTS, ...MESSAGE_CHARTS].filter(({ measure }) => names.includes(measure)),
    ...own.map((name, index) => ({
      ...plainChart(
        `measure-${index + 1}`,
        `measure_${name}_mean`,
        name,
        "In the last round: mean ± SD over the running nodes.",
      ),
      sd: `measure_${name}_sd`,
    })),
  ];
}

/** The charts of points that differ in at most two swept keys. */
export interface Panel {
  /** The values that its points share. */
  readonly title: string;
  readonly figures: Figure[];
}

interface Across {
  readonly axis: Axis;
  readonly placeOf: (point: PointSummary) => number;
}

function groupedBy(
  points: readonly PointSummary[],
  { keys }: SweepSummary,
  axes: readonly number[],
): [string, PointSummary[]][] {
  const groups = new Map<string, PointSummary[]>();
  const names = axes.map((axis) => keys[axis]);
  for (const point of points) {
    const label = settingsInWords(
      names,
      axes.map((axis) => point.coordinates[axis]),
    );
    if (groups.get(label)?.push(point) === undefined) groups.set(label, [point]);
  }
  return [...groups];
}

function labelsOf({ points }: SweepSummary, axis: number): string[] {
  return [...new Set(points.map(({ coordinates }) => coordinates[axis].label))];
}

function acrossOf(summary: SweepSummary, axis: number): Across {
  const key = summary.keys[axis];
  const scale = scaleOf(summary, axis);
  if (scale === null) {
    const categories = labelsOf(summary, axis);
    return {
      axis: { label: key, categories },
      placeOf: ({ coordinates }) => categories.indexOf(coordinates[axis].label),
    };
  }
  const placeOf = ({ coordinates }: PointSummary): number => Number(coordinates[axis].amount);
  const places = summary.points.map(placeOf);
  const [least, most] = [Math.min(...places), Math.max(...places)];
  return {
    axis: {
      label: scale.unit === "ms" ? `${key} (ms)` : key,
      include: [least, most],
      percent: scale.unit === "%",
      whole: scale.unit !== "%" && places.every(Number.isInteger),
      log: least > 0 && most >= LOG_RATIO * least,
    },
    placeOf,
  };
}

/** The nodes as dots, and the model as a dashed line. Between categories there is no line, so each gets a dash. */
function seriesOf(chart: Chart, across: Across, lines: readonly [string, PointSummary[]][]): Series[] {
  const width = across.axis.categories === undefined ? 0 : CATEGORY_WIDTH / lines.length;
  return lines.flatMap(([label, points], line): Series[] => {
    const marksOf = (side: "observed" | "predicted" | "stepwise"): Point[] =>
      points
        .map((point) => {
          const x = across.placeOf(point) + width * (line - (lines.length - 1) / 2);
          const measures = side === "stepwise" ? point.findings?.stepwise?.predicted : point.findings?.[side];
          const y = measures?.[chart.measure] ?? null;
          const [low, high] = ["Low", "High"].map((end) => measures?.[chart.measure + end] ?? null);
          if (y !== null && low !== null && high !== null) return { x, y, low, high };
          return y === null
            ? { x, y }
            : pointAround(x, y, chart.sd === undefined ? null : measures?.[chart.sd]);
        })
        .sort((a, b) => a.x - b.x);
    const dash = (mark: Point): Point[] => [
      { ...mark, x: mark.x - 0.45 * width },
      { ...mark, x: mark.x + 0.45 * width },
      { x: mark.x + 0.5 * width, y: null },
    ];
    const modelMarks = (side: "predicted" | "stepwise"): Point[] =>
      width === 0 ? marksOf(side) : marksOf(side).flatMap(dash);
    const isAlone = lines.length === 1;
    const hasSecondOpinion = points.some(({ findings }) => findings?.stepwise);
    const tone = LINE_TONES[line];
    return [
      { label: isAlone ? "Observed" : label, tone, mark: "points", points: marksOf("observed") },
      ...(isAlone
        ? modelLines(modelMarks("predicted"), hasSecondOpinion ? modelMarks("stepwise") : undefined)
        : [{ mark: "dashed", tone, points: modelMarks("predicted") } as const]),
    ];
  });
}

/** The first key with several values runs along x. The next gives the colours if it has few, and the rest the panels. */
export function sweepPanels(summary: SweepSummary, confidence: number): Panel[] {
  const varying = summary.keys.map((_, axis) => axis).filter((axis) => labelsOf(summary, axis).length > 1);
  const [first = 0, ...others] = varying;
  const coloured = others.filter((axis) => labelsOf(summary, axis).length <= LINE_TONES.length).slice(0, 1);
  const faceted = others.filter((axis) => !coloured.includes(axis));
  const across = acrossOf(summary, first);
  const legend = coloured.length > 0 ? " Dots are observed; dashes of the same colour are predicted." : "";
  const whiskers = ` Whiskers are ${percent(confidence)} intervals.`;
  return groupedBy(summary.points, summary, faceted).map(([title, points], panel) => ({
    title,
    figures: chartsFor(summary).map((chart) => ({
      name: faceted.length === 0 ? chart.name : `${chart.name}-${panel + 1}`,
      title: chart.title,
      caption:
        chart.caption +
        (measureNames(summary, "observed").includes(`${chart.measure}Low`) ? whiskers : "") +
        legend,
      x: across.axis,
      y: chart.y,
      series: seriesOf(chart, across, groupedBy(points, summary, coloured)),
    })),
  }));
}
