import { percent } from "../../base/words.js";
import { MODEL_MARKS, modelLegend, modelLines } from "../../pages/charts/comparison.js";
import { hasValues, type Axis, type Figure, type Point, type Series } from "../../pages/charts/figure.js";
import { leftOutNote, LINE_TONES } from "../../pages/overlay-figures.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { basisOfMeasure } from "../../pages/measures.js";
import { displaysOf } from "../../workloads/views.js";
import { settingsOf, sharedInWords } from "../settings.js";
import { measureOf, scaleOf, settingsInWords, shownMeasures } from "./summary.js";
import type { PointSummary, SweepSummary } from "./summary.js";

/** Values that span this ratio get a logarithmic axis. */
const LOG_RATIO = 50;
/** The share of a category's width that its marks fill. */
const CATEGORY_WIDTH = 0.7;
/** The pixels between the dots of one value, so that equal ones all show. */
const DOT_SPACING = 7;
const MOST_NAMED = 6;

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
    const coordinates = axes.map((axis) => point.coordinates[axis]);
    const label = settingsInWords(names, coordinates);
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
  const least = Math.min(...places);
  const most = Math.max(...places);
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
function seriesOf(measure: string, across: Across, lines: readonly [string, PointSummary[]][]): Series[] {
  const width = across.axis.categories === undefined ? 0 : CATEGORY_WIDTH / lines.length;
  return lines.flatMap(([label, points], line): Series[] => {
    const marksOf = (side: "observed" | "predicted" | "stepwise"): Point[] =>
      points
        .map((point) => {
          const x = across.placeOf(point) + width * (line - (lines.length - 1) / 2);
          const measures = side === "stepwise" ? point.findings?.stepwise?.predicted : point.findings?.[side];
          const y = measures && measureOf(measures, measure);
          const [low, high] = ["Low", "High"].map((end) => measures?.[measure + end] ?? null);
          return low === null || high === null ? { x, y: y ?? null } : { x, y: y ?? null, low, high };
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
    const shift = width === 0 ? DOT_SPACING * (line - (lines.length - 1) / 2) : 0;
    const observed = { tone, mark: "points", shift, points: marksOf("observed") } as const;
    const [predicted, stepwise] = [modelMarks("predicted"), modelMarks("stepwise")];
    if (isAlone)
      return [
        { label: "Observed", ...observed },
        ...modelLines(predicted, hasSecondOpinion ? stepwise : undefined),
      ];
    const own: Series[] = [
      observed,
      { tone, mark: MODEL_MARKS.predicted, points: predicted },
      { tone, mark: MODEL_MARKS.stepwise, points: stepwise },
    ];
    return own.filter(hasValues).map((one, index) => (index === 0 ? { ...one, label } : one));
  });
}

/** The first key with several values runs along x. The next gives the colours if it has few, and the rest the panels. */
export function sweepPanels(summary: SweepSummary, scenarios: readonly CommonScenario[]): Panel[] {
  const [{ confidence, trials }] = scenarios;
  const varying = summary.keys.map((_, axis) => axis).filter((axis) => labelsOf(summary, axis).length > 1);
  const [first = 0, ...others] = varying;
  const coloured = others.filter((axis) => labelsOf(summary, axis).length <= LINE_TONES.length).slice(0, 1);
  const faceted = others.filter((axis) => !coloured.includes(axis));
  const across = acrossOf(summary, first);
  const over = trials !== 1 ? "across the trials" : "across the tracers of the one trial";
  const whiskersOf = (measure: string, series: readonly Series[]): string[] => {
    const hasOpenEnd = summary.points.some(
      ({ findings }) =>
        typeof findings?.observed[`${measure}Low`] === "number" &&
        findings.observed[`${measure}High`] === null,
    );
    const ofOpenEnds = hasOpenEnd
      ? ["A mark with no whisker has too few trials to be bounded from above."]
      : [];
    if (series.some(({ points }) => points.some(({ low }) => low !== undefined)))
      return [
        `Whiskers are ${percent(confidence)} intervals${measure === "pInx" ? "" : ` ${over}`}.`,
        ...ofOpenEnds,
      ];
    return trials !== 1 ? ofOpenEnds : ["One trial gives no interval."];
  };
  return groupedBy(summary.points, summary, faceted).map(([title, points], panel) => {
    const fixed = sharedInWords(points.map(({ number }) => settingsOf(scenarios[number - 1])));
    const lines = groupedBy(points, summary, coloured);
    const figures = displaysOf(shownMeasures(summary.points)).map(({ measure, chart }): Figure => {
      const series = seriesOf(measure, across, lines);
      const missing = points
        .filter(({ findings }) => findings === null || measureOf(findings.observed, measure) === null)
        .map(({ coordinates }) => settingsInWords(summary.keys, coordinates));
      const bases = points.flatMap(({ findings, coordinates }) => {
        const basis = basisOfMeasure(findings, measure);
        return basis === "" ? [] : `At ${settingsInWords(summary.keys, coordinates)}: ${basis}.`;
      });
      const told = [
        ...(bases.length > MOST_NAMED ? ["The table of points says of how many each figure is."] : bases),
        ...whiskersOf(measure, series),
        ...(series.some(({ shift }) => shift) ? ["The dots of one value stand side by side."] : []),
        ...(missing.length > MOST_NAMED
          ? [`Not observed, and so left out: ${missing.length} of ${points.length} points.`]
          : leftOutNote(missing)),
      ];
      return {
        ...{ ...chart, x: across.axis, series },
        name: faceted.length === 0 ? chart.name : `${chart.name}-${panel + 1}`,
        caption: [chart.caption, ...told].join(" "),
        notes: [...told, [fixed, ...(title === "" ? [] : [`This panel has ${title}.`])].join(" ")],
        legend: lines.length === 1 ? [] : modelLegend(series),
      };
    });
    return { title, figures };
  });
}
