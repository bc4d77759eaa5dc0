import { section, sideBySide, table, wrapped } from "../../../base/terminal.js";
import { ratio, sum } from "../../../base/totals.js";
import { counted, decimal, fixedPercent, grouped } from "../../../base/words.js";
import type { CurveKey } from "../../../collector/stream.js";
import { FATES, PAIR_STATES, type Transitions } from "../../../collector/tally.js";
import type { Spread } from "../../../collector/trajectories.js";
import {
  COLUMNS,
  finalValue,
  MOST_INSERTED,
  plotLegend,
  roundEnds,
  textPlot,
} from "../../../pages/text/parts.js";
import type { WorkloadView } from "../../../pages/view.js";
import { scenarioLine } from "../../../pages/wording.js";
import type { CacheScenario } from "../experiment.js";
import type { CacheResult, ResultSide } from "../results/result.js";
import { FATE_TITLES } from "./exchange-tables.js";
import { copyBins } from "./item-figures.js";

/** What was run, in the paper's symbols. */
export function cacheScenarioLine(scenario: CacheScenario): string {
  const { items, cacheSize, exchangeSize, model } = scenario;
  const sizes = `${items === undefined ? "" : `n = ${items}, `}c = ${cacheSize}, s = ${exchangeSize}`;
  const told = [
    model.kind === "stepwise" && "stepwise model",
    model.protocol !== undefined && `against ${model.protocol}`,
  ];
  return scenarioLine(scenario, sizes, told.filter(Boolean).join(" · "));
}

export const TRANSITIONS_TITLE = "Transitions of a pair (initiator's bit first; rows before, columns after)";

export function transitionTable(title: string, transitions: Transitions): string[] {
  const rows = transitions.map((row, from) => [PAIR_STATES[from], ...row.map((cell) => decimal(cell, 4))]);
  return [title, ...table([["", ...PAIR_STATES], ...rows])];
}

/** There are no plots if neither side has a survivor. */
export function spreadPlots(
  observed: Spread | null,
  predicted: Spread,
  firstRound = 0,
  height?: number,
): string[] {
  if ((observed?.survivors ?? 0) + predicted.survivors === 0) return [];
  const plot = (name: "replication" | "coverage", title: string): string[] => {
    const [seen, expected] = [observed?.[name].mean ?? [], predicted[name].mean];
    const ends = roundEnds(firstRound, Math.max(seen.length, expected.length));
    return textPlot({ title, ends, observed: seen, predicted: expected }, height);
  };
  return sideBySide(
    plot("replication", "replication (copies)"),
    plot("coverage", "coverage (nodes reached)"),
  );
}

/** One row for each of `rows`, with the nodes' figure beside that of each model. */
function comparisonTable<Side>(
  heading: string,
  [observed, predicted, stepwise]: readonly [Side, Side, Side | undefined],
  rows: readonly (readonly [title: string, cell: (side: Side) => string])[],
): string[] {
  const sides: Record<string, Side> =
    stepwise === undefined ? { observed, predicted } : { observed, paper: predicted, stepwise };
  return table([
    [heading, ...Object.keys(sides)],
    ...rows.map(([title, cell]) => [title, ...Object.values(sides).map(cell)]),
  ]);
}

const mean = (values: readonly number[]): string => decimal(ratio(sum(values), values.length), 1);

export function itemPlots({ observed, predicted }: CacheResult, height?: number): string[] {
  if (observed.copies.length === 0) return [];
  const { first, width, ...bins } = copyBins(observed.copies, predicted.copies, (COLUMNS + 1) / 2);
  const last = first + width * bins.observed.length - 1;
  const alive = { observed: observed.itemsByRound.alive, predicted: predicted.itemsByRound.alive };
  return sideBySide(
    textPlot({ title: "items by their copies", ends: [`${first} copies`, String(last)], ...bins }, height),
    alive.observed.length === 0
      ? []
      : textPlot({ title: "items alive", ends: roundEnds(0, alive.observed.length), ...alive }, height),
  );
}

/** The ordinary items, which every trial has enough of to be judged by. */
function itemCountsSection(result: CacheResult): string[] {
  const { observed, predicted, stepwise, scenario } = result;
  if (observed.copies.length === 0) return [];
  return section(`Item counts (${counted(scenario.items ?? scenario.nodes, "item")})`, [
    ...itemPlots(result),
    plotLegend(stepwise !== null),
    "",
    ...comparisonTable<ResultSide>(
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

function transitions({ observed, predicted, stepwise, scenario }: CacheResult): string[] {
  const source =
    predicted.source === "calibration" ? "from a calibration trial" : `P_inx ${scenario.model.pInx}`;
  const rows = (["pInx", "pSelect", "pDrop"] as const)
    .filter((name) => observed[name] !== null || predicted[name] !== null)
    .map(
      (name) => [`P_${name.slice(1).toLowerCase()}`, (side: ResultSide) => decimal(side[name], 4)] as const,
    );
  const estimates = comparisonTable("", [observed, predicted, stepwise?.predicted], rows);
  return section(TRANSITIONS_TITLE, [
    ...sideBySide(
      transitionTable("observed", observed.transitions),
      transitionTable(`${stepwise === null ? "predicted" : "paper"} (${source})`, predicted.transitions),
    ),
    "",
    ...(stepwise === null
      ? estimates
      : sideBySide(transitionTable("stepwise", stepwise.predicted.transitions), ["", ...estimates])),
  ]);
}

function spread(title: string, sides: [Spread, Spread, Spread | undefined], firstRound: number): string[] {
  const [observed, predicted] = sides;
  if (observed.tracers === 0) return [];
  const plots = spreadPlots(observed, predicted, firstRound);
  return section(
    `${title} (${observed.survivors} of ${observed.tracers} survived; curves are means over survivors)`,
    [
      ...(plots.length === 0 ? [] : [...plots, plotLegend(sides[2] !== undefined), ""]),
      ...comparisonTable("at the end", sides, [
        ["copies", ({ replication }) => finalValue(replication)],
        ["nodes reached", ({ coverage }) => finalValue(coverage)],
        ["extinct", ({ extinction }) => fixedPercent(extinction)],
      ]),
    ],
  );
}

function streamSection({ observed, predicted, stepwise, scenario }: CacheResult): string[] {
  const [stream, age] = [observed.stream, scenario.tracerStream?.lifetime ?? 0];
  if (!stream?.tracers) return [];
  const curve =
    (name: CurveKey) =>
    (side: ResultSide): string =>
      `${decimal(side.stream?.[name].mean[age], 1)} ± ${decimal(side.stream?.[name].sd[age], 1)}`;
  return section(
    `The stream (${counted(stream.tracers, "tracer")}; means are over those alive)`,
    comparisonTable<ResultSide>(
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

function spreads({ observed, predicted, stepwise }: CacheResult): string[] {
  const inserted = observed.inserted.map((cohort, index) =>
    spread(
      `Inserted at round ${cohort.round}`,
      [cohort, predicted.inserted[index], stepwise?.predicted.inserted[index]],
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

function fates({ fates: byFate, exchanges, observed }: CacheResult): string[] {
  const rows = FATES.filter((fate) => byFate[fate].exchanges > 0).map((fate) => {
    const { exchanges: count, created, destroyed, vanished } = byFate[fate];
    return [
      FATE_TITLES[fate].toLowerCase(),
      grouped(count),
      fixedPercent(ratio(count, exchanges.started)),
      ...[created, destroyed, vanished].map((effect) => decimal(effect, 2)),
    ];
  });
  const { membership } = observed;
  const mean = (overTrials: number): number => Number(overTrials.toFixed(2));
  const notes = [
    exchanges.unplaced > 0 && `${grouped(exchanges.unplaced)} received items found no slot`,
    exchanges.missedTicks > 0 && `${counted(exchanges.missedTicks, "tick")} missed`,
    membership !== undefined &&
      `overlay components: ${mean(membership.components)}; dead links: ${mean(membership.deadLinks)}`,
  ].filter((note) => note !== false);
  return section("Exchanges by fate, with what one does to the pair on average", [
    ...table([["", "count", "share", "copies created", "destroyed", "items gone"], ...rows]),
    ...(notes.length === 0 ? [] : wrapped(`${notes.join("; ")}.`)),
  ]);
}

export function cacheSummary(result: CacheResult): ReturnType<WorkloadView["summary"]> {
  const lines = [
    ...itemCountsSection(result),
    ...streamSection(result),
    ...spreads(result),
    ...transitions(result),
    ...fates(result),
  ];
  return { speed: `${grouped(result.exchangesPerSecond)} exchanges a second`, lines };
}
