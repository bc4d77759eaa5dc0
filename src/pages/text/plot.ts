import { grouped } from "../../base/words.js";

export const COLUMNS = 29;
const ROWS = 8;
const MARKS = { observed: "o", predicted: "·", both: "●" };

export const plotLegend = (hasSecondOpinion: boolean): string =>
  `${MARKS.observed} observed   ${MARKS.predicted} ${hasSecondOpinion ? "the paper's model" : "predicted"}   ${MARKS.both} both`;

export interface PlotSeries {
  readonly title: string;
  /** The labels at the two ends of the horizontal axis. */
  readonly ends: readonly [string, string];
  readonly observed: readonly number[];
  readonly predicted: readonly number[];
}

/** Two curves, from zero up, in half a terminal's width. */
export function textPlot({ title, ends: [start, end], observed, predicted }: PlotSeries): string[] {
  const last = Math.max(observed.length, predicted.length) - 1;
  const top = Math.ceil([...observed, ...predicted].reduce((most, value) => Math.max(most, value), 1));
  const rowOf = (values: readonly number[], column: number): number =>
    Math.round((values[Math.round((column * last) / (COLUMNS - 1))] / top) * (ROWS - 1));
  const markAt = (row: number, column: number): string => {
    const [isObserved, isPredicted] = [observed, predicted].map((values) => rowOf(values, column) === row);
    if (isObserved) return isPredicted ? MARKS.both : MARKS.observed;
    return isPredicted ? MARKS.predicted : " ";
  };
  const topLabel = grouped(top);
  const margin = " ".repeat(topLabel.length);
  const rows = Array.from({ length: ROWS }, (_, fromTop) => {
    const label = fromTop === 0 ? topLabel : fromTop === ROWS - 1 ? "0".padStart(topLabel.length) : margin;
    return `${label} │${Array.from({ length: COLUMNS }, (_, column) => markAt(ROWS - 1 - fromTop, column)).join("")}`;
  });

  return [
    `${margin}  ${title}`,
    ...rows,
    `${margin} └${"─".repeat(COLUMNS)}`,
    `${margin}  ${start}${end.padStart(COLUMNS - start.length)}`,
  ];
}

/** For a curve of `points` points. */
export function roundEnds(firstRound: number, points: number): PlotSeries["ends"] {
  return [`round ${firstRound}`, String(firstRound + points - 1)];
}
