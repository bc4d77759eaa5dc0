import { tidy } from "../../../base/units.js";
import { capitalised, grouped, percent, significant } from "../../../base/words.js";
import { basesInWords, basesOf, worthTelling } from "../../../collector/basis.js";
import { columns, figureGrid, section, table, withNote } from "../../../pages/blocks.js";
import { html, type Content } from "../../../pages/charts/markup.js";
import { checkSections, itemFigureGroups, itemSections } from "../../../pages/items/sections.js";
import { assumptionList, checksTable } from "../../../pages/verdict-blocks.js";
import { intervalNote, withInterval, type FigureRow } from "../../../pages/wording.js";
import type { MessageResult } from "../result.js";
import { MESSAGE_CHECKS } from "../theory/list.js";
import { itemsOf, messageFigures } from "./figures.js";

/** Whether crashes or lost state make the reliability say something that the residue does not. */
export function showsReliability({ observed, scenario }: MessageResult): boolean {
  const { reliability, residue, nodesUp } = observed;
  if (reliability === null || residue === null || scenario.items !== undefined) return false;
  return nodesUp.at(-1) !== scenario.nodes || tidy(reliability + residue) !== 1;
}

/** The run's main figures, for the terminal and the pages alike. Pooled trials give each its interval. */
export function outcomeRows(result: MessageResult): FigureRow[] {
  const { observed, scenario, intervals, bases, ticks } = result;
  const row = (title: string, keys: string[], value: number | null | undefined): FigureRow | false => {
    const field = ["observed", ...keys];
    const note = basesInWords(worthTelling(basesOf(bases, field)));
    return typeof value === "number" && [title, withInterval(value, intervals[field.join(".")]), note];
  };
  const events = Object.entries(observed.events).flatMap(([name, event]) => {
    const { count, aboutRunning, aboutReachable, afterCrashMs, firstAfterCrash } = event;
    const ofEvent = (title: string, keys: string[], value?: number | null): FigureRow | false =>
      row(`event ${name}: ${title}`, ["events", name, ...keys], value);
    return [
      ofEvent("count", ["count"], count),
      (aboutRunning > 0 || afterCrashMs !== null) &&
        ofEvent("about a running node", ["aboutRunning"], aboutRunning),
      aboutReachable !== aboutRunning &&
        ofEvent("about a reachable node", ["aboutReachable"], aboutReachable),
      ofEvent("first, ms after a crash", ["firstAfterCrash", "meanMs"], firstAfterCrash?.meanMs),
      ofEvent("median ms after a crash", ["afterCrashMs", "median"], afterCrashMs?.median),
    ];
  });
  const measures = Object.entries(observed.measures).map(([name, { mean }]) =>
    row(`mean of ${name} at the end`, ["measures", name, "mean"], mean.at(-1)),
  );
  const rows: (FigureRow | false)[] = [
    row(`items alive, of ${grouped(scenario.items)}`, ["itemsAlive"], observed.itemsAlive),
    row("share of the tracers that died out", ["extinction"], observed.extinction),
    showsReliability(result) &&
      row("reliability (share of running nodes that have it)", ["reliability"], observed.reliability),
    scenario.items === undefined &&
      row("residue (share of nodes never reached)", ["residue"], observed.residue),
    observed.unborn > 0 && row("tracers that were not born", ["unborn"], observed.unborn),
    ...measures,
    ...events,
    row("median ms until a node has a tracer", ["latencyMs", "median"], observed.latencyMs?.median),
    row("messages for each node", ["messagesPerNode"], observed.messagesPerNode),
    ticks.missed > 0 && ["ticks missed", grouped(ticks.missed)],
  ];
  return rows.filter((each) => each !== false);
}

/** What a reader must know of `outcomeRows` where there are several trials. */
export function poolingNotes({ trials, scenario, observed }: MessageResult): string[] {
  const ofEvents = Object.keys(observed.events).length > 0 ? " Events are totals." : "";
  return trials > 1 ? [intervalNote(scenario.confidence) + ofEvents] : [];
}

/** Each measure in the first round and in the last. */
export function measureRows({ observed }: MessageResult): string[][] {
  const rounds = [...new Set([0, observed.nodesUp.length - 1])];
  return Object.entries(observed.measures).flatMap(([name, { mean, sd, min, max, reporting }]) =>
    rounds.map((round) => {
      const share = reporting?.[round] ?? 1;
      return [
        `${name}, round ${round}${share < 1 ? `, at ${percent(share, 1)} of the nodes` : ""}`,
        ...[mean, sd, min, max].map((values) => significant(values[round])),
      ];
    }),
  );
}

export function comparisonRows({ comparison }: MessageResult): string[][] {
  return comparison.map(({ title, observed, predicted }) => [
    title,
    significant(observed),
    significant(predicted),
  ]);
}

export function outcomeSection(result: MessageResult, rows = outcomeRows(result)): Content {
  const measures = measureRows(result);
  const values = rows.map(([title, value, note]) => [withNote(capitalised(title), note), value]);
  const ofMeasures =
    measures.length > 0 && table(["Measure", "Mean", "SD among nodes", "Least", "Greatest"], measures);
  const notes = poolingNotes(result).map((note) => html`<p class="note">${note}</p>`);
  return section("Figures", columns(table(["", "Value"], values), ofMeasures), notes);
}

/** A run with no model has none. */
export function theorySections(result: MessageResult): Content {
  const items = itemsOf(result);
  if (items?.predicted) return checkSections(items);
  if (result.predicted === null) return false;
  const compared = comparisonRows(result).map(([title, ...values]) => [capitalised(title), ...values]);
  const figures = compared.length > 0 && columns(table(["", "Observed", "Predicted"], compared));
  return [
    section("Checks", checksTable(result, MESSAGE_CHECKS), figures),
    section("Broken assumptions", assumptionList(result)),
  ];
}

export function messageSections(
  result: MessageResult,
  figures = messageFigures(result),
  rows?: FigureRow[],
): Content {
  const course = figures.length > 0 && section("Course of the run", figureGrid(figures));
  const items = itemsOf(result);
  return [
    outcomeSection(result, rows),
    items && itemSections(items, itemFigureGroups(items)),
    course,
    theorySections(result),
  ];
}
