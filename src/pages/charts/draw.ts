import { categoryLabels, drawAxes, fitsOn, LINE_HEIGHT, rulerOf, type Box } from "./axes.js";
import { hasValues, type Figure, type Marker, type Series } from "./figure.js";
import { drawSeries, drawSwatch, pixels, type Frame } from "./marks.js";
import { svg, type Markup } from "./markup.js";
import { fitted, linesOf, widthOf } from "./text.js";

export interface Size {
  readonly width: number;
  readonly height: number;
}

const PRINT_SIZE: Size = { width: 520, height: 330 };
const LEGEND_ROW = 18;
const SWATCH_WIDTH = 30;
const MARKER_LANES = 2;
const LANE_HEIGHT = 13;
const LONGEST_MARKER = 160;
/** Markers and notes have letters of 11 pixels. */
const SMALL_TEXT = 11 / 12;
const INK = "#39424e";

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
    const width = SWATCH_WIDTH + widthOf(one.label);
    if (at > left && at + width > right) [at, row] = [left, row + 1];
    const [start, middle] = [at, 11 + row * LEGEND_ROW];
    const texts = linesOf(one.label, right - left - SWATCH_WIDTH).map(
      (line, index) =>
        svg`<text x="${pixels(start + SWATCH_WIDTH)}" y="${middle + 4 + index * LEGEND_ROW}">${line}</text>`,
    );
    [at, row] = [at + width + 10, row + Math.max(0, texts.length - 1)];
    return svg`${drawSwatch(one, start, middle)}${texts}`;
  });
  return [entries, entries.length === 0 ? 0 : (row + 1) * LEGEND_ROW];
}

/** Every marker gets its line. Its label goes into the first lane with room, and is else left to the tooltip. */
function drawMarkers(markers: readonly Marker[], frame: Frame, box: Box): Markup[] {
  const freeFrom = new Array<number>(MARKER_LANES).fill(0);
  return markers.map(({ x, label }) => {
    const at = pixels(frame.x(x));
    const text = fitted(label, LONGEST_MARKER);
    const width = SMALL_TEXT * widthOf(text);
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

/**
 * An SVG element that stands alone as a file, and follows the colours of a page that holds it. It grows beyond `size`
 * where its labels need the room. Its `notes` go below it.
 */
export function drawFigure(figure: Figure, size = PRINT_SIZE, notes: readonly string[] = []): Markup {
  const series = shownSeries(figure);
  const xs = series.flatMap(({ mark, points, width: units = 1 }) =>
    points.flatMap(({ x }) => (mark === "bars" ? [x - units / 2, x + units / 2] : x)),
  );
  const ys = series.flatMap(({ mark, points }) => [
    ...points.flatMap(({ y, low, high }) => [y, low, high].filter((value) => typeof value === "number")),
    ...(mark === "bars" ? [0] : []),
  ]);
  const up = rulerOf(figure.y, ys, size.height / 60, true);
  const across = rulerOf(figure.x, xs, size.width / 85, false);
  const [first, last] = across.scale.domain();
  const markers = (figure.markers ?? []).filter(({ x }) => x >= first && x <= last);

  const { categories } = figure.x;
  const left = Math.round(30 + Math.max(14, ...up.ticks.map(({ text }) => widthOf(text))));
  const shifts = series.flatMap(({ mark, shift = 0 }) => (mark === "points" ? 10 + Math.abs(shift) : []));
  const inset = Math.max(0, ...shifts);
  const margin = categories ? 20 : Math.max(20, Math.ceil(widthOf(across.ticks.at(-1)?.text ?? "") / 2));
  const width = Math.max(size.width, left + 2 * inset + margin + (categories?.length ?? 0) * LINE_HEIGHT);
  const right = width - margin;
  const labels = categories
    ? categoryLabels(categories, (right - left - 2 * inset) / categories.length)
    : null;
  const [legend, legendHeight] = drawLegend([...series, ...(figure.legend ?? [])], left, width);
  const top = 12 + legendHeight + Math.min(MARKER_LANES, markers.length) * LANE_HEIGHT;
  const box = { left, right, top, bottom: size.height - 42 + Math.max(0, legendHeight - 2 * LEGEND_ROW) };
  across.scale.range([left + inset, right - inset]);
  up.scale.range([box.bottom, top]);
  const frame = { x: across.scale, y: up.scale, bottom: box.bottom };
  const foot = box.bottom + 42 + (labels?.extraHeight ?? 0);
  const noteLines = notes.flatMap((note) => linesOf(note, (width - 16) / SMALL_TEXT));
  const height = foot + (noteLines.length === 0 ? 0 : 6 + noteLines.length * LINE_HEIGHT);

  return svg`<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="12" color="${INK}" fill="currentColor"><title>${figure.title}</title><desc>${figure.caption}</desc><rect class="paper" width="${width}" height="${height}" fill="#fff"/>${[
    drawAxes(figure, [across, up], labels, box),
    // An earlier label then covers the line of a later marker, where they cross.
    drawMarkers(markers, frame, box).reverse(),
    svg`<g class="series">${drawSeries(series, frame)}</g>`,
    legend,
    noteLines.map(
      (line, row) => svg`<text x="8" y="${foot + (row + 1) * LINE_HEIGHT}" font-size="11">${line}</text>`,
    ),
  ]}</svg>`;
}
