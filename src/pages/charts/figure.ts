import type { Curve } from "../../collector/trajectories.js";

/** The colours are Okabe and Ito's, for colour-blind readers. A page's style sheet swaps them in the dark. */
export const TONES = {
  observed: "#0072b2",
  predicted: "#d55e00",
  green: "#009e73",
  purple: "#b4589a",
  sky: "#3a9fd8",
  gold: "#b88400",
  neutral: "#5b6472",
} as const;
export type Tone = keyof typeof TONES;

export interface Point {
  readonly x: number;
  /** Null leaves a gap. */
  readonly y: number | null;
  /** The range around `y`, such as ± one standard deviation. */
  readonly low?: number;
  readonly high?: number;
}

export interface Series {
  /** A series without a label stays out of the legend. */
  readonly label?: string;
  readonly tone: Tone;
  /** `band` draws the range alone. */
  readonly mark: "line" | "dashed" | "dotted" | "points" | "bars" | "band";
  /** How the points' ranges show. The default is whiskers for `points` and `bars`, and else a band. */
  readonly range?: "band" | "whiskers";
  /** The width of a bar, in units of x. The default is 1. */
  readonly width?: number;
  /** Moves its dots to the right by so many pixels, so that they do not hide those of another series. */
  readonly shift?: number;
  /** The points, in ascending order of x. */
  readonly points: readonly Point[];
}

export interface Axis {
  readonly label: string;
  /** Values that the axis shows whatever the data, such as 0. */
  readonly include?: readonly number[];
  /** The least value that makes sense, such as 0 for a count. A range that reaches below is cut there. */
  readonly floor?: number;
  /** Ticks only at whole numbers. */
  readonly whole?: boolean;
  readonly percent?: boolean;
  /** Values of zero or less cannot be shown on such an axis, and are left out. */
  readonly log?: boolean;
  /** Names for the values 0, 1, 2…, in place of numbers. */
  readonly categories?: readonly string[];
}

/** A vertical line, for something that happened at `x`. */
export interface Marker {
  readonly x: number;
  readonly label: string;
}

export interface Figure {
  /** Names its SVG file. */
  readonly name: string;
  readonly title: string;
  /** Says what is drawn or, when no series has a value, why nothing is. */
  readonly caption: string;
  readonly x: Axis;
  readonly y: Axis;
  /** Later ones are drawn over earlier ones. */
  readonly series: readonly Series[];
  readonly markers?: readonly Marker[];
  /** Further entries of the legend, for marks that series of several colours share. */
  readonly legend?: readonly Series[];
  /** What its file says below it, since that has no caption and no page around it. */
  readonly notes?: readonly string[];
}

export function hasValues({ points }: Series): boolean {
  return points.some(({ y }) => Number.isFinite(y));
}

export function isDrawable({ series }: Figure): boolean {
  return series.some(hasValues);
}

export function indexedPoints(values: readonly (number | null)[], firstX = 0): Point[] {
  return values.map((y, index) => ({ x: firstX + index, y }));
}

type Values = readonly (number | null)[];

/** A point has a range where both of its ends are known. */
export function rangedPoints(values: Values, lows: Values, highs: Values, firstX = 0): Point[] {
  return indexedPoints(values, firstX).map((point, index) => {
    const [low, high] = [lows[index] ?? null, highs[index] ?? null];
    return low === null || high === null ? point : { ...point, low, high };
  });
}

/** With no `sd`, the point has no range. */
export function pointAround(x: number, y: number, sd: number | null | undefined): Point {
  return sd === null || sd === undefined ? { x, y } : { x, y, low: y - sd, high: y + sd };
}

export function curvePoints({ mean, sd }: Curve, firstRound = 0): Point[] {
  return mean.map((y, index) => pointAround(firstRound + index, y, sd[index]));
}

/** File names for figures of what a user has named: the plain letters of each name, and a number where two would be alike. */
export function figureNames(prefix: string, names: readonly string[]): string[] {
  const stems = names.map((name) =>
    name
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replace(/[^a-z\d]+/gi, "_")
      .replace(/^_|_$/g, "")
      .slice(0, 48),
  );
  const isUnique = (stem: string): boolean =>
    stem !== "" && stems.filter((other) => other.toLowerCase() === stem.toLowerCase()).length === 1;
  return stems.map((stem, index) => `${prefix}-${isUnique(stem) ? stem : `${stem}.${index + 1}`}`);
}
