import { scaleLinear, scaleLog, type ScaleContinuousNumeric } from "d3-scale";
import { tidy } from "../../base/units.js";
import { percent } from "../../base/words.js";
import type { Axis } from "./figure.js";
import { pixels } from "./marks.js";
import { svg, type Markup } from "./markup.js";
import { fitted, linesOf, widthOf } from "./text.js";

type Scale = ScaleContinuousNumeric<number, number>;

const TICK_FORMAT = new Intl.NumberFormat("en-US", { maximumFractionDigits: 12 });

export interface Ruler {
  /** Its range is the caller's to set. */
  readonly scale: Scale;
  readonly ticks: { readonly value: number; readonly text: string }[];
}

export function fitsOn(axis: Axis, value: number | null | undefined): value is number {
  return typeof value === "number" && Number.isFinite(value) && !(axis.log === true && value <= 0);
}

function tickText({ categories, percent: isShare }: Axis, value: number): string {
  if (categories !== undefined) return categories[value] ?? "";
  if (isShare !== true && value !== 0 && Math.abs(value) < 1e-5)
    return tidy(value).toExponential().replaceAll("-", "−");
  const text = isShare === true ? percent(value, 6) : TICK_FORMAT.format(tidy(value));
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
export function rulerOf(axis: Axis, values: readonly number[], count: number, rounded: boolean): Ruler {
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

export interface Box {
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

export const LINE_HEIGHT = 14;
const TICK_GAP = 6;
const MOST_TICK_LINES = 3;
const LONGEST_UPRIGHT = 300;

/** How the names of an axis's categories stand under it, so that none touches another. */
export interface CategoryLabels {
  /** By category. */
  readonly lines: readonly (readonly string[])[];
  readonly isUpright: boolean;
  /** The pixels that they take beyond one line. */
  readonly extraHeight: number;
}

/** Names are broken at their spaces. If that is not enough for slots of `slotWidth`, they are turned upright. */
export function categoryLabels(names: readonly string[], slotWidth: number): CategoryLabels {
  const room = slotWidth - TICK_GAP;
  const lines = names.map((name) => linesOf(name, room));
  const height = Math.max(1, ...lines.map(({ length }) => length));
  if (
    height <= MOST_TICK_LINES &&
    names.every((name) => name.split(" ").every((word) => widthOf(word) <= room))
  )
    return { lines, isUpright: false, extraHeight: (height - 1) * LINE_HEIGHT };
  const upright = names.map((name) => fitted(name, LONGEST_UPRIGHT));
  const extraHeight = Math.ceil(Math.max(LINE_HEIGHT, ...upright.map(widthOf))) - 8;
  return { lines: upright.map((name) => [name]), isUpright: true, extraHeight };
}

/** A number that would touch the one before it is left out. */
function drawColumns({ ticks, scale }: Ruler, labels: CategoryLabels | null, bottom: number): Markup[] {
  let freeFrom = -Infinity;
  return ticks.map(({ value, text }) => {
    const [at, half] = [pixels(scale(value)), widthOf(text) / 2];
    const lines = labels?.lines[value] ?? (at - half < freeFrom ? [] : [text]);
    if (lines.length > 0) freeFrom = at + half + TICK_GAP;
    const texts = lines.map((line, row) =>
      labels?.isUpright === true
        ? svg`<text transform="translate(${at + 4},${bottom + 7}) rotate(-90)" text-anchor="end">${line}</text>`
        : svg`<text x="${at}" y="${bottom + 17 + row * LINE_HEIGHT}" text-anchor="middle">${line}</text>`,
    );
    return svg`<path d="M${at},${bottom}v4" stroke="currentColor"/>${texts}`;
  });
}

export function drawAxes(
  { x, y }: Readonly<Record<"x" | "y", Axis>>,
  [across, up]: readonly Ruler[],
  labels: CategoryLabels | null,
  { left, right, top, bottom }: Box,
): Markup {
  const rows = up.ticks.map(({ value, text }) => {
    const at = pixels(up.scale(value));
    return svg`<path d="M${left},${at}H${right}" stroke="currentColor" stroke-opacity="${value === 0 ? 0.5 : 0.13}"/><text x="${left - 7}" y="${pixels(at + 4)}" text-anchor="end">${text}</text>`;
  });
  const upLabel = fitted(y.label, bottom + 40);
  const middle = Math.max((top + bottom) / 2, widthOf(upLabel) / 2);
  return svg`${rows}${drawColumns(across, labels, bottom)}<path d="M${left},${bottom}H${right}" stroke="currentColor"/><text x="${(left + right) / 2}" y="${bottom + 35 + (labels?.extraHeight ?? 0)}" text-anchor="middle">${fitted(x.label, right - left)}</text><text transform="translate(13,${pixels(middle)}) rotate(-90)" text-anchor="middle">${upLabel}</text>`;
}
