import { area, line } from "d3-shape";
import { TONES, type Point, type Series } from "./figure.js";
import { svg, type Content, type Markup } from "./markup.js";

/** Maps values to pixels. */
export interface Frame {
  readonly x: (value: number) => number;
  readonly y: (value: number) => number;
  readonly bottom: number;
}

const MOST_POINTS = 1200;
const WHISKER_SPACING = 18;

export const pixels = (value: number): number => Math.round(value * 10) / 10;

const hasValue = ({ y }: Point): boolean => y !== null;
const hasRange = ({ y, low, high }: Point): boolean => y !== null && low !== undefined && high !== undefined;

/** A long series keeps the lowest and the highest point of each stretch, so that no peak is lost. */
export function thinned(points: readonly Point[]): readonly Point[] {
  if (points.length <= MOST_POINTS) return points;
  const stretch = Math.ceil((2 * points.length) / MOST_POINTS);
  const kept = new Set([points[0]]);
  for (let start = 0; start < points.length; start += stretch) {
    const byValue = points
      .slice(start, start + stretch)
      .filter(hasValue)
      .sort((a, b) => Number(a.y) - Number(b.y));
    kept.add(byValue[0] ?? points[start]).add(byValue.at(-1) ?? points[start]);
  }
  return [...kept.add(points[points.length - 1])].sort((a, b) => a.x - b.x);
}

function band(points: readonly Point[], { x, y }: Frame): Markup {
  const outline = area<Point>()
    .defined(hasRange)
    .x((point) => x(point.x))
    .y0(({ low }) => y(Number(low)))
    .y1(({ high }) => y(Number(high)))
    .digits(1);
  return svg`<path class="band" d="${outline(points)}" fill="currentColor" fill-opacity="0.2"/>`;
}

function whiskers(points: readonly Point[], { x, y }: Frame, spacing: number): Markup {
  let lastAt = -Infinity;
  const strokes = points.filter(hasRange).flatMap(({ x: value, low, high }) => {
    const at = pixels(x(value));
    if (at - lastAt < spacing) return [];
    lastAt = at;
    return `M${at - 2.5},${pixels(y(Number(low)))}h5h-2.5V${pixels(y(Number(high)))}h-2.5h5`;
  });
  return svg`<path class="whiskers" d="${strokes}" fill="none" stroke="currentColor" stroke-opacity="0.75"/>`;
}

const DASHES: Partial<Record<Series["mark"], string>> = { dashed: "6 5", dotted: "0.1 4" };
const LINE_WIDTH = 1.8;
/** A line grows by this much for each later one that would hide it. */
const WIDENING = 2.6;

/** Whether `over` lies on most of `under`. */
function hides(over: Series, under: Series, { y }: Frame): boolean {
  const heights = new Map(over.points.filter(hasValue).map((point) => [point.x, y(Number(point.y))]));
  const points = under.points.filter(hasValue);
  const hidden = points.filter((point) => Math.abs((heights.get(point.x) ?? NaN) - y(Number(point.y))) < 1);
  return 2 * hidden.length > points.length;
}

function stroke(
  points: readonly Point[],
  { x, y }: Frame,
  dashes: string | undefined,
  covers: number,
): Markup {
  const course = line<Point>((point) => x(point.x))
    .y((point) => y(Number(point.y)))
    .defined(hasValue)
    .digits(1);
  // Round caps make a lone point between two gaps show as a dot.
  return svg`<path class="line" d="${course(points)}" fill="none" stroke="currentColor" stroke-width="${pixels(LINE_WIDTH + WIDENING * covers)}" stroke-linejoin="round" stroke-linecap="round"${dashes && svg` stroke-dasharray="${dashes}"`}/>`;
}

function dots(points: readonly Point[], { x, y }: Frame): Markup[] {
  const radius = points.length > 60 ? 1.8 : 3.2;
  return points
    .filter(hasValue)
    .map(
      (point) =>
        svg`<circle cx="${pixels(x(point.x))}" cy="${pixels(y(Number(point.y)))}" r="${radius}" fill="currentColor"/>`,
    );
}

function bars(points: readonly Point[], { x, y, bottom }: Frame, units = 1): Markup {
  const outlines = points.filter(hasValue).map((point) => {
    const width = pixels(Math.max(0.8, x(point.x + 0.42 * units) - x(point.x - 0.42 * units)));
    return `M${pixels(x(point.x) - width / 2)},${bottom}V${pixels(y(Number(point.y)))}h${width}V${bottom}Z`;
  });
  return svg`<path class="bars" d="${outlines}" fill="currentColor" fill-opacity="0.8"/>`;
}

const isDiscrete = ({ mark }: Series): boolean => mark === "points" || mark === "bars";

/** A series as two layers: its range, and its values. */
function layersOf(series: Series, later: readonly Series[], plain: Frame): [Content, Content] {
  const frame = { ...plain, x: (value: number) => plain.x(value) + (series.shift ?? 0) };
  const { mark, range = isDiscrete(series) ? "whiskers" : "band" } = series;
  const points = isDiscrete(series) ? series.points : thinned(series.points);
  const spread = points.some(hasRange) && range;
  return [
    spread === "band" && band(points, frame),
    [
      mark in DASHES && stroke(points, frame, DASHES[mark], 0),
      mark === "line" &&
        stroke(
          points,
          frame,
          undefined,
          later.filter((over) => over.mark === mark && hides(over, series, frame)).length,
        ),
      mark === "points" && dots(points, frame),
      mark === "bars" && bars(points, frame, series.width),
      spread === "whiskers" && whiskers(points, frame, isDiscrete(series) ? 0 : WHISKER_SPACING),
    ],
  ];
}

/** All bands go under all lines. */
export function drawSeries(series: readonly Series[], frame: Frame): Markup {
  const layers = series.map((one, index) => layersOf(one, series.slice(index + 1), frame));
  const groups = [0, 1].map((layer) =>
    series.map(({ tone }, index) => {
      const content = layers[index][layer];
      return content !== false && svg`<g class="tone-${tone}" color="${TONES[tone]}">${content}</g>`;
    }),
  );
  return svg`${groups}`;
}

/** A sample of a series, 24 pixels wide, centred on the height `middle`. */
export function drawSwatch(series: Series, left: number, middle: number): Markup {
  const range = series.points.some(hasRange) && { low: -5, high: 5 };
  const hasWhiskers = series.range === "whiskers";
  const points = !isDiscrete(series)
    ? [-1, 0, 1].map((x) => ({ x, y: 0, ...(!(hasWhiskers && x !== 0) && range) }))
    : [{ x: 0, y: series.mark === "bars" ? 5 : 0, ...(series.mark === "points" && range) }];
  return drawSeries([{ ...series, points, width: 1, shift: 0 }], {
    x: (value) => left + 12 + 12 * value,
    y: (value) => middle - value,
    bottom: middle + 5,
  });
}
