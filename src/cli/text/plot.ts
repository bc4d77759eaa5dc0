import { grouped } from "../../format/numbers.js";

const [COLUMNS, ROWS] = [29, 8];
const MARKS = { observed: "o", predicted: "·", both: "●" };

export const PLOT_LEGEND = `${MARKS.observed} observed   ${MARKS.predicted} predicted   ${MARKS.both} both`;

export interface PlotSeries {
  readonly title: string;
  readonly firstRound: number;
  readonly observed: readonly number[];
  readonly predicted: readonly number[];
}

/** Two curves by round, from zero up, in half a terminal's width. */
export function textPlot({ title, firstRound, observed, predicted }: PlotSeries): string[] {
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
  const start = `round ${firstRound}`;
  return [
    `${margin}  ${title}`,
    ...rows,
    `${margin} └${"─".repeat(COLUMNS)}`,
    `${margin}  ${start}${String(firstRound + last).padStart(COLUMNS - start.length)}`,
  ];
}
