// What is shown of the items and the tracers, wherever nodes hold items.
import { keysOf } from "../../base/records.js";
import { ratio, sum } from "../../base/totals.js";
import { counted, decimal, fixedPercent, grouped } from "../../base/words.js";
import type { CurveKey } from "../../collector/stream.js";
import type { Spread } from "../../collector/trajectories.js";
import type { ItemSide } from "../../model/predicted.js";
import { violationInWords } from "../../verdict/gap-words.js";
import { figures, note, plots, sectionOf, tableOf } from "../blocks.js";
import type { Block, Section, Span, Table } from "../blocks.js";
import { changeMarkers } from "../charts/comparison.js";
import { finalValue, MOST_INSERTED, plotLegend } from "../text/parts.js";
import { itemFigures } from "./item-figures.js";
import { countPlots, spreadPlots, streamPlots } from "./plots.js";
import type { ItemResult } from "./result.js";
import { insertedFigures, MOST_INSERTIONS_DRAWN, spreadFigures } from "./spread-figures.js";
import { streamFigures } from "./stream-figures.js";

export const COUNTS_TITLE = "Item counts";

/** The summary has room for one plot. */
const PLOT_PRIORITY = { stream: 1, spread: 2, counts: 3 };

type Sides<Side> = readonly [observed: Side, predicted: Side | null | undefined, stepwise: Side | undefined];

/** One row for each of `rows`, with the nodes' figure beside that of each model. */
export function comparisonTable<Side>(
  heading: string,
  [observed, predicted, stepwise]: Sides<Side>,
  rows: readonly (readonly [title: string, cell: (side: Side) => string])[],
): Table {
  const named = stepwise === undefined ? { observed, predicted } : { observed, paper: predicted, stepwise };
  const sides = Object.entries(named).flatMap(([name, side]) => (side ? { name, side } : []));
  return {
    headings: [heading, ...sides.map(({ name }) => name)],
    rows: rows.map(([title, cell]) => [title, ...sides.map(({ side }) => cell(side))]),
  };
}

const sidesOf = ({ observed, predicted, stepwise }: ItemResult): Sides<ItemSide> => [
  observed,
  predicted,
  stepwise?.predicted,
];

const legendOf = ({ predicted, stepwise }: ItemResult): string | undefined =>
  predicted === null ? undefined : plotLegend(stepwise !== null);

/** The exchange that broke conservation, with its item in bold. */
function violationSections({ violation }: ItemResult): Section[] {
  if (violation === null) return [];
  const { item, initiator, contacted } = violation;
  const listOf = (items: readonly number[]): Span[] =>
    items.flatMap((each, index): Span[] => [
      index > 0 ? ", " : "",
      each === item ? { text: String(each), tone: "wrong" } : String(each),
    ]);
  const titles = { before: "Held before", received: "Received", after: "Held after" };
  const rows = keysOf(titles)
    .filter((list) => initiator[list] !== null)
    .map((list) => [titles[list], ...[initiator, contacted].map((side) => listOf(side[list] ?? []))]);
  const headings = ["Items", `Node ${initiator.node}, the initiator`, `Node ${contacted.node}, contacted`];
  const blocks = [tableOf({ headings, rows, hasWords: true }), note(violationInWords(violation))];
  return [{ ...sectionOf("The exchange that the model rules out", ...blocks), only: "page" }];
}

function streamSection(result: ItemResult): Section {
  const tracers = result.observed.stream?.tracers ?? 0;
  const age = result.scenario.tracerStream?.lifetime ?? 0;
  const curve =
    (name: CurveKey) =>
    (side: ItemSide): string =>
      `${decimal(side.stream?.[name].mean[age], 1)} ± ${decimal(side.stream?.[name].sd[age], 1)}`;
  const table = comparisonTable(`at age ${age}`, sidesOf(result), [
    ["copies", curve("replication")],
    ["nodes reached", curve("coverage")],
    ["extinct", (side) => fixedPercent(side.stream?.extinction.at(age) ?? null)],
  ]);
  const ofRetired = [
    plots(streamPlots(result), legendOf(result), PLOT_PRIORITY.stream),
    tableOf(table),
    note(`The stream had ${counted(tracers, "tracer")}. Means are over those alive.`),
  ];
  return sectionOf(
    "A new item, by its age",
    figures(() => streamFigures(result)),
    ...(tracers > 0 ? ofRetired : []),
  );
}

const mean = (values: readonly number[]): string => decimal(ratio(sum(values), values.length), 1);

/** The ordinary items, which every trial has enough of to be judged by. */
function countsSection(result: ItemResult): Section {
  const { observed, scenario } = result;
  const table = comparisonTable(`of ${counted(scenario.items ?? scenario.nodes, "item")}`, sidesOf(result), [
    ["items alive after the latest round", ({ itemsAlive }) => decimal(itemsAlive, 1)],
    ["SD of an item's copies", ({ itemsByRound }) => mean(itemsByRound.sd)],
    ["squared change of its copies in a round", ({ itemsByRound }) => mean(itemsByRound.turnover)],
    ["nodes that it newly reaches in a round", ({ itemsByRound }) => mean(itemsByRound.reach)],
  ]);
  return sectionOf(
    COUNTS_TITLE,
    figures(() => itemFigures(result)),
    plots(countPlots(result), legendOf(result), PLOT_PRIORITY.counts),
    observed.copies.length > 0 && tableOf(table),
  );
}

/** Of the tracers that were born in one round. */
function spreadBlocks(
  result: ItemResult,
  sides: Sides<Spread>,
  firstRound: number,
  priority?: number,
): (Block | false)[] {
  const [observed, predicted] = sides;
  const table = comparisonTable("after the latest round", sides, [
    ["copies", ({ replication }) => finalValue(replication)],
    ["nodes reached", ({ coverage }) => finalValue(coverage)],
    ["extinct", ({ extinction }) => fixedPercent(extinction)],
  ]);
  if (observed.tracers === 0) return [];
  return [
    plots(spreadPlots(observed, predicted, firstRound), legendOf(result), priority),
    tableOf(table),
    note(
      `${grouped(observed.survivors)} of ${grouped(observed.tracers)} survived. Curves are means over the survivors.`,
    ),
  ];
}

function spreadSection(result: ItemResult): Section {
  const { observed, rounds, changes } = result;
  const priority = observed.survivors > 0 ? PLOT_PRIORITY.spread : undefined;
  return sectionOf(
    "Spread of the tracers",
    figures(() => spreadFigures(result, changeMarkers(changes))),
    ...spreadBlocks(result, sidesOf(result), 0, priority),
    observed.tracers === 0 &&
      note(rounds === 0 ? "No round was completed." : "No tracer was followed from round 0."),
  );
}

/** A page has all insertions in one table, and a terminal the curves of the last few. */
function insertedSections(result: ItemResult): Section[] {
  const { observed, predicted, stepwise, changes } = result;
  const rows = observed.inserted.map(({ round, tracers, survivors, extinction }, index) => [
    String(round),
    grouped(tracers),
    grouped(survivors),
    decimal(extinction),
    decimal(predicted?.inserted[index].extinction),
  ]);
  const all = sectionOf(
    "Inserted tracers",
    figures(() => insertedFigures(result, changeMarkers(changes))),
    tableOf({
      headings: ["Inserted in round", "Tracers", "Survivors", "Extinction", "Predicted extinction"],
      rows,
    }),
    note(rows.length > MOST_INSERTIONS_DRAWN && `The first ${MOST_INSERTIONS_DRAWN} are drawn.`),
  );
  const hidden = Math.max(0, rows.length - MOST_INSERTED);
  const last = observed.inserted.slice(hidden).map((cohort, place) => {
    const index = hidden + place;
    return sectionOf(
      `Inserted at round ${cohort.round}`,
      ...spreadBlocks(
        result,
        [cohort, predicted?.inserted[index], stepwise?.predicted.inserted[index]],
        cohort.round,
      ),
      note(place === 0 && hidden > 0 && `The report has ${counted(hidden, "earlier insertion")}.`),
    );
  });
  return [{ ...all, only: "page" }, ...last.map((section): Section => ({ ...section, only: "terminal" }))];
}

export const itemSections = (result: ItemResult): Section[] => [
  ...violationSections(result),
  streamSection(result),
  countsSection(result),
  spreadSection(result),
  ...insertedSections(result),
];
