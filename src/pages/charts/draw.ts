import { scaleLinear, scaleLog, type ScaleContinuousNumeric } from "d3-scale";
import { tidy } from "../../base/units.js";
import { percent } from "../../base/words.js";
import { hasValues, type Axis, type Figure, type Marker, type Series } from "./figure.js";
import { drawSeries, drawSwatch, pixels, type Frame } from "./marks.js";
import { svg, type Markup } from "./markup.js";

export type Scale = ScaleContinuousNumeric<number, number>;

export interface Ruler {
  /** Its range is the caller's to set. */
  readonly scale: Scale;
  readonly ticks: { readonly value: number; readonly text: string }[];
}

function fitsOn(axis: Axis, value: number | null | undefined): value is number {
  return typeof value === "number" && Number.isFinite(value) && !(axis.log === true && value <= 0);
}

function tickText({ categories, percent: isShare }: Axis, value: number): string {
  if (categories !== undefined) return categories[value] ?? "";
  if (isShare !== true && value !== 0 && Math.abs(value) < 1e-5)
    return tidy(value).toExponential().replaceAll("-", "−");
  const text =
    isShare === true ? percent(value, 6) : tidy(value).toLocaleString("en-US", { maximumFractionDigits: 12 });
  return text.replace("-", "−");
}

function extentOf(axis: Axis, values: readonly number[]): [number, number] {
  const slots = axis.categories === undefined ? [] : [-0.5, axis.categories.length - 0.5];
  const all = [...values, ...(axis.include ?? []), ...slots].filter((value) => fitsOn(axis, value));
  const low = all.reduce((least, value) => Math.min(least, value), Infinity);
  const high = all.reduce((most, value) => Math.max(most, value), -Infinity);
  if (low < high) return [low, high];
  const only = all[0] ?? 1;
  return axis.log === true ? [only / 2, only * 2] : [only, only + 1];
}

/** An axis over `values` with about `count` ticks. A `rounded` one grows to end on ticks. */
function rulerOf(axis: Axis, values: readonly number[], count: number, rounded: boolean): Ruler {
  const isLog = axis.log === true;
  const scale: Scale = (isLog ? scaleLog() : scaleLinear()).domain(extentOf(axis, values));
  if (rounded && axis.categories === undefined) scale.nice(count);
  // A logarithmic scale offers more ticks than fit, and marks those to skip with an empty text.
  const isSkipped = (value: number): boolean => isLog && scale.tickFormat(count)(value) === "";
  const places =
    axis.categories?.map((_, index) => index) ??
    scale.ticks(count).filter((value) => !isSkipped(value) && (axis.whole !== true || value % 1 === 0));
  return { scale, ticks: places.map((value) => ({ value, text: tickText(axis, value) })) };
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

interface Box {
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

const PRINT_SIZE: Size = { width: 520, height: 330 };
/** No font is at hand to measure, so this is a generous mean for 12-pixel text. */
const CHARACTER_WIDTH = 6.3;
const LINE_HEIGHT = 18;
const MARKER_LANES = 2;
const LANE_HEIGHT = 13;
const LONGEST_MARKER = 26;
const INK = "#39424e";

const widthOf = (text: string): number => text.length * CHARACTER_WIDTH;

/** The series that have something to show, with all that the axes cannot hold turned into gaps. */
function shownSeries({ series, x, y }: Figure): Series[] {
  return series
    .map((one) => ({
      ...one,
      points: one.points
        .filter((point) => fitsOn(x, point.x))
        .map((point) => {
          if (!fitsOn(y, point.y)) return { x: point.x, y: null };
          const low = point.low === undefined ? undefined : Math.max(point.low, y.floor ?? -Infinity);
          return fitsOn(y, low) && fitsOn(y, point.high) ? { ...point, low } : { x: point.x, y: point.y };
        }),
    }))
    .filter(hasValues);
}

function drawLegend(series: readonly Series[], left: number, right: number): [Markup[], height: number] {
  let [at, row] = [left, 0];
  const entries = series.flatMap((one) => {
    if (one.label === undefined) return [];
    const width = 30 + widthOf(one.label);
    if (at > left && at + width > right) [at, row] = [left, row + 1];
    const [start, middle] = [at, 11 + row * LINE_HEIGHT];
    at += width + 12;
    return svg`${drawSwatch(one, start, middle)}<text x="${pixels(start + 30)}" y="${middle + 4}">${one.label}</text>`;
  });
  return [entries, entries.length === 0 ? 0 : (row + 1) * LINE_HEIGHT];
}

/** Every marker gets its line. Its label goes into the first lane with room, and is else left to the tooltip. */
function drawMarkers(markers: readonly Marker[], frame: Frame, box: Box): Markup[] {
  const freeFrom = new Array<number>(MARKER_LANES).fill(0);
  return markers.map(({ x, label }) => {
    const at = pixels(frame.x(x));
    const letters = [...label];
    const text =
      letters.length > LONGEST_MARKER ? `${letters.slice(0, LONGEST_MARKER - 1).join("")}…` : label;
    const width = 0.92 * widthOf(text);
    const isFlipped = at + width > box.right + 8;
    const start = isFlipped ? at - 4 - width : at;
    const lane = freeFrom.findIndex((from) => from <= start);
    // A label in an upper lane stands on a longer line, which no label below may cross.
    freeFrom.forEach((from, index) => {
      if (index <= lane) freeFrom[index] = Math.max(from, index === lane ? start + width + 8 : at);
    });
    const top = box.top - (lane + 1) * LANE_HEIGHT;
    return svg`<g class="marker"><title>${label}</title><path d="M${at},${top}V${box.bottom}" stroke="currentColor" stroke-opacity="0.55" stroke-dasharray="2 3"/>${
      lane >= 0 &&
      svg`<rect class="paper" x="${pixels(start + 2)}" y="${top}" width="${pixels(width)}" height="11" fill="#fff"/><text x="${pixels(at + (isFlipped ? -4 : 4))}" y="${top + 9}" font-size="11" text-anchor="${isFlipped ? "end" : "start"}">${text}</text>`
    }</g>`;
  });
}

function drawAxes(figure: Figure, across: Ruler, up: Ruler, { left, right, top, bottom }: Box): Markup {
  const columns = across.ticks.map(({ value, text }) => {
    const at = pixels(across.scale(value));
    return svg`<path d="M${at},${bottom}v4" stroke="currentColor"/><text x="${at}" y="${bottom + 17}" text-anchor="middle">${text}</text>`;
  });
  const rows = up.ticks.map(({ value, text }) => {
    const at = pixels(up.scale(value));
    return svg`<path d="M${left},${at}H${right}" stroke="currentColor" stroke-opacity="${value === 0 ? 0.5 : 0.13}"/><text x="${left - 7}" y="${pixels(at + 4)}" text-anchor="end">${text}</text>`;
  });
  return svg`${rows}${columns}<path d="M${left},${bottom}H${right}" stroke="currentColor"/><text x="${(left + right) / 2}" y="${bottom + 35}" text-anchor="middle">${figure.x.label}</text><text transform="translate(13,${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${figure.y.label}</text>`;
}

/** An SVG element that stands alone as a file, and follows the colours of a page that holds it. */
export function drawFigure(figure: Figure, { width, height }: Size = PRINT_SIZE): Markup {
  const series = shownSeries(figure);
  const xs = series.flatMap(({ mark, points, width: units = 1 }) =>
    points.flatMap(({ x }) => (mark === "bars" ? [x - units / 2, x + units / 2] : x)),
  );
  const ys = series.flatMap(({ mark, points }) => [
    ...points.flatMap(({ y, low, high }) => [y, low, high].filter((value) => typeof value === "number")),
    ...(mark === "bars" ? [0] : []),
  ]);
  const up = rulerOf(figure.y, ys, height / 60, true);
  const across = rulerOf(figure.x, xs, width / 85, false);
  const [first, last] = across.scale.domain();
  const markers = (figure.markers ?? []).filter(({ x }) => x >= first && x <= last);

  const left = Math.round(30 + Math.max(14, ...up.ticks.map(({ text }) => 1.1 * widthOf(text))));
  const right = width - 20;
  const [legend, legendHeight] = drawLegend(series, left, width);
  const top = 12 + legendHeight + Math.min(MARKER_LANES, markers.length) * LANE_HEIGHT;
  const box = { left, right, top, bottom: height - 42 };
  const inset = series.some(({ mark }) => mark === "points") ? 10 : 0;
  across.scale.range([left + inset, right - inset]);
  up.scale.range([box.bottom, top]);
  const frame = { x: across.scale, y: up.scale, bottom: box.bottom };

  return svg`<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="12" color="${INK}" fill="currentColor"><title>${figure.title}</title><desc>${figure.caption}</desc><rect class="paper" width="${width}" height="${height}" fill="#fff"/>${[
    drawAxes(figure, across, up, box),
    // An earlier label then covers the line of a later marker, where they cross.
    drawMarkers(markers, frame, box).reverse(),
    svg`<g class="series">${drawSeries(series, frame)}</g>`,
    legend,
  ]}</svg>`;
}
