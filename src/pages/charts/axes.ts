import { scaleLinear, scaleLog, type ScaleContinuousNumeric } from "d3-scale";
import { percent } from "../../base/numbers.js";
import { tidy } from "../../base/units.js";
import type { Axis } from "./figure.js";

export type Scale = ScaleContinuousNumeric<number, number>;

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
