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

function stroke(points: readonly Point[], { x, y }: Frame, isDashed: boolean): Markup {
  const course = line<Point>((point) => x(point.x))
    .y((point) => y(Number(point.y)))
    .defined(hasValue)
    .digits(1);
  // Round caps make a lone point between two gaps show as a dot.
  return svg`<path class="line" d="${course(points)}" fill="none" stroke="currentColor" stroke-width="1.8" stroke-linejoin="round" stroke-linecap="round"${isDashed && svg` stroke-dasharray="6 5"`}/>`;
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
function layersOf(series: Series, frame: Frame): [Content, Content] {
  const { mark, range = isDiscrete(series) ? "whiskers" : "band" } = series;
  const points = isDiscrete(series) ? series.points : thinned(series.points);
  const spread = points.some(hasRange) && range;
  return [
    spread === "band" && band(points, frame),
    [
      (mark === "line" || mark === "dashed") && stroke(points, frame, mark === "dashed"),
      mark === "points" && dots(points, frame),
      mark === "bars" && bars(points, frame, series.width),
      spread === "whiskers" && whiskers(points, frame, isDiscrete(series) ? 0 : WHISKER_SPACING),
    ],
  ];
}

/** All bands go under all lines. */
export function drawSeries(series: readonly Series[], frame: Frame): Markup {
  const layers = series.map((one) => layersOf(one, frame));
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
  return drawSeries([{ ...series, points, width: 1 }], {
    x: (value) => left + 12 + 12 * value,
    y: (value) => middle - value,
    bottom: middle + 5,
  });
}
