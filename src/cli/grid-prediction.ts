import { bitRate, fixedPercent, grouped, percent } from "../base/numbers.js";
import { section, table, wrapped } from "../base/terminal.js";
import type { Outlook, ReachGoal } from "../model/outlook.js";
import { assumptionsSection, bullets } from "../pages/text/parts.js";
import type { GridPrediction, PredictedPoint } from "../studies/sweep/predict-grid.js";

type GridColumn = [heading: string, cell: (point: PredictedPoint) => string];

export const intervalInWords = ({
  chanceToReachInterval: ends,
}: Pick<Outlook, "chanceToReachInterval">): string =>
  (ends ?? [])
    .map((end) => fixedPercent(end))
    .join(" to ")
    .replace("%", "");

export function gridInWords(
  { keys, notices, points }: GridPrediction,
  { reach, by }: Partial<ReachGoal>,
): string {
  const level = percent(points[0].scenario.confidence);
  const columns: GridColumn[] = [
    ...(reach === undefined
      ? ([["survivors reach", ({ coverage }) => grouped(coverage)]] satisfies GridColumn[])
      : ([
          ["chance", ({ chanceToReach = null }) => fixedPercent(chanceToReach)],
          [`${level} interval`, intervalInWords],
        ] satisfies GridColumn[])),
    ["dies out", ({ extinction }) => fixedPercent(extinction)],
    ["a node sends", ({ bytesPerSecond: bytes }) => (bytes === null ? "-" : bitRate(8 * bytes))],
  ];
  const rows = points.map((point) => [
    ...point.coordinates.map(({ label }) => label),
    ...columns.map(([, cell]) => cell(point)),
  ]);
  const when = by === undefined ? "the last round" : `round ${by}`;
  const title =
    reach === undefined
      ? `A new item at ${when}, by the model`
      : `The chance that a new item has reached ${percent(reach)} of the nodes by ${when}`;
  const assumptions = new Map(
    points.flatMap((point) => point.assumptions.map((each) => [each.name, each] as const)),
  );
  const periods = [...new Set(points.map(({ scenario }) => scenario.period))];
  return [
    ...section(title, [
      ...table([[...keys, ...columns.map(([heading]) => heading)], ...rows], keys.length),
      "",
      ...wrapped(
        `${reach === undefined ? "" : "Items that die out count against the chance. "}Bandwidth includes the UDP and IP headers, at a period of ${periods.join(" or ")}.`,
      ),
    ]),
    ...bullets("Notices", notices),
    ...assumptionsSection([...assumptions.values()]),
  ]
    .join("\n")
    .trimEnd();
}
