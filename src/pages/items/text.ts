import { section, table } from "../../base/terminal.js";
import { sideBySide } from "../../base/terminal.js";
import { ratio, sum } from "../../base/totals.js";
import { counted, decimal, fixedPercent } from "../../base/words.js";
import type { CurveKey } from "../../collector/stream.js";
import type { Spread } from "../../collector/trajectories.js";
import type { ItemSide } from "../../model/predicted.js";
import { COLUMNS, finalValue, MOST_INSERTED, plotLegend, roundEnds, textPlot } from "../text/parts.js";
import { copyBins } from "./item-figures.js";
import type { ItemResult } from "./result.js";

/** There are no plots if neither side has a survivor. */
export function spreadPlots(
  observed: Spread | null,
  predicted: Spread | null | undefined,
  firstRound = 0,
  height?: number,
): string[] {
  if ((observed?.survivors ?? 0) + (predicted?.survivors ?? 0) === 0) return [];
  const plot = (name: "replication" | "coverage", title: string): string[] => {
    const [seen, expected] = [observed?.[name].mean ?? [], predicted?.[name].mean ?? []];
    const ends = roundEnds(firstRound, Math.max(seen.length, expected.length));
    return textPlot({ title, ends, observed: seen, predicted: expected }, height);
  };
  return sideBySide(
    plot("replication", "replication (copies)"),
    plot("coverage", "coverage (nodes reached)"),
  );
}

/** One row for each of `rows`, with the nodes' figure beside that of each model. */
export function comparisonTable<Side>(
  heading: string,
  [observed, predicted, stepwise]: readonly [Side, Side | null | undefined, Side | undefined],
  rows: readonly (readonly [title: string, cell: (side: Side) => string])[],
): string[] {
  const named = stepwise === undefined ? { observed, predicted } : { observed, paper: predicted, stepwise };
  const sides = Object.entries(named).flatMap(([name, side]) => (side ? { name, side } : []));
  return table([
    [heading, ...sides.map(({ name }) => name)],
    ...rows.map(([title, cell]) => [title, ...sides.map(({ side }) => cell(side))]),
  ]);
}

const mean = (values: readonly number[]): string => decimal(ratio(sum(values), values.length), 1);

export function itemPlots({ observed, predicted }: ItemResult, height?: number): string[] {
  if (observed.copies.length === 0) return [];
  const { first, width, ...bins } = copyBins(observed.copies, predicted?.copies ?? [], (COLUMNS + 1) / 2);
  const last = first + width * bins.observed.length - 1;
  const alive = { observed: observed.itemsByRound.alive, predicted: predicted?.itemsByRound.alive ?? [] };
  return sideBySide(
    textPlot({ title: "items by their copies", ends: [`${first} copies`, String(last)], ...bins }, height),
    alive.observed.length === 0
      ? []
      : textPlot({ title: "items alive", ends: roundEnds(0, alive.observed.length), ...alive }, height),
  );
}

/** The ordinary items, which every trial has enough of to be judged by. */
function itemCountsSection(result: ItemResult): string[] {
  const { observed, predicted, stepwise, scenario } = result;
  if (observed.copies.length === 0) return [];
  return section(`Item counts (${counted(scenario.items ?? scenario.nodes, "item")})`, [
    ...itemPlots(result),
    ...(predicted === null ? [] : [plotLegend(stepwise !== null)]),
    "",
    ...comparisonTable<ItemSide>(
      "",
      [observed, predicted, stepwise?.predicted],
      [
        ["items alive at the end", ({ itemsAlive }) => decimal(itemsAlive, 1)],
        ["SD of an item's copies", ({ itemsByRound }) => mean(itemsByRound.sd)],
        ["squared change of its copies in a round", ({ itemsByRound }) => mean(itemsByRound.turnover)],
        ["nodes that it newly reaches in a round", ({ itemsByRound }) => mean(itemsByRound.reach)],
      ],
    ),
  ]);
}

function spread(
  title: string,
  sides: [Spread, Spread | null | undefined, Spread | undefined],
  firstRound: number,
): string[] {
  const [observed, predicted] = sides;
  if (observed.tracers === 0) return [];
  const plots = spreadPlots(observed, predicted, firstRound);
  return section(
    `${title} (${observed.survivors} of ${observed.tracers} survived; curves are means over survivors)`,
    [
      ...(plots.length === 0
        ? []
        : [...plots, ...(predicted ? [plotLegend(sides[2] !== undefined)] : []), ""]),
      ...comparisonTable("at the end", sides, [
        ["copies", ({ replication }) => finalValue(replication)],
        ["nodes reached", ({ coverage }) => finalValue(coverage)],
        ["extinct", ({ extinction }) => fixedPercent(extinction)],
      ]),
    ],
  );
}

function streamSection({ observed, predicted, stepwise, scenario }: ItemResult): string[] {
  const [stream, age] = [observed.stream, scenario.tracerStream?.lifetime ?? 0];
  if (!stream?.tracers) return [];
  const curve =
    (name: CurveKey) =>
    (side: ItemSide): string =>
      `${decimal(side.stream?.[name].mean[age], 1)} ± ${decimal(side.stream?.[name].sd[age], 1)}`;
  return section(
    `The stream (${counted(stream.tracers, "tracer")}; means are over those alive)`,
    comparisonTable<ItemSide>(
      `at age ${age}`,
      [observed, predicted, stepwise?.predicted],
      [
        ["copies", curve("replication")],
        ["nodes reached", curve("coverage")],
        ["extinct", (side) => fixedPercent(side.stream?.extinction.at(age) ?? null)],
      ],
    ),
  );
}

function spreads({ observed, predicted, stepwise }: ItemResult): string[] {
  const inserted = observed.inserted.map((cohort, index) =>
    spread(
      `Inserted at round ${cohort.round}`,
      [cohort, predicted?.inserted[index], stepwise?.predicted.inserted[index]],
      cohort.round,
    ),
  );
  const hidden = inserted.length - MOST_INSERTED;
  return [
    ...spread("Tracers", [observed, predicted, stepwise?.predicted], 0),
    ...inserted.slice(-MOST_INSERTED).flat(),
    ...(hidden > 0 ? [`The report has ${counted(hidden, "earlier insertion")}.`, ""] : []),
  ];
}

/** The tables and plots of the items and the tracers, for `--verbose`. */
export const itemLines = (result: ItemResult): string[] => [
  ...itemCountsSection(result),
  ...streamSection(result),
  ...spreads(result),
];
