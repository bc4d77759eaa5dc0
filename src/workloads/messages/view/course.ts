// What the views of a message protocol's measurements share: two sections, to which each adds its part.
import { basesInWords, basesOf, worthTelling } from "../../../collector/basis.js";
import { COURSE_TITLE, facts, figures, FIGURES_TITLE, plots, sectionOf } from "../../../pages/blocks.js";
import type { Block, Fact, Section } from "../../../pages/blocks.js";
import { changeMarkers, ROUND_AXIS } from "../../../pages/charts/comparison.js";
import type { Figure } from "../../../pages/charts/figure.js";
import { roundEnds } from "../../../pages/text/parts.js";
import type { MeasurementView, Watched } from "../../../pages/view.js";
import { withInterval } from "../../../pages/wording.js";
import type { RecordedChange } from "../../../results/result.js";
import type { MessagePoint, MessageResult } from "../result.js";

export type MessageView = MeasurementView<MessageResult, MessagePoint>;

/** The summary has room for one plot. Those of items come before all these. */
export const PLOT_PRIORITY = { coverage: 4, events: 5, measures: 6, traffic: 7 };

/** Under a model of cache gossip, the summary gives its room to that model's checks. */
export const factPriority = ({ predicted }: MessageResult): number | undefined =>
  predicted?.itemsByRound === undefined ? 2 : undefined;

/** A field below `observed`, if it has a value. Pooled trials give it its interval. */
export function factOf(
  { intervals, bases }: MessageResult,
  title: string,
  keys: readonly string[],
  value: number | null | undefined,
): Fact | false {
  const field = ["observed", ...keys];
  const note = basesInWords(worthTelling(basesOf(bases, field)));
  return typeof value === "number" && [title, withInterval(value, intervals[field.join(".")]), note];
}

export const factsSection = (
  result: MessageResult,
  all: readonly (Fact | false)[],
  ...more: (Block | false)[]
): Section => sectionOf(FIGURES_TITLE, facts(all, factPriority(result)), ...more);

/** A figure by round, which still lacks that axis. */
export type RoundFigure = Omit<Figure, "x" | "markers">;

/** What a figure needs beside its series, whether those are of a whole run or of its latest rounds. */
export interface Course extends Pick<MessageResult, "predicted" | "trials"> {
  readonly firstRound: number;
  readonly nodes: number;
  readonly confidence?: number;
}

function onRoundAxis(all: readonly RoundFigure[], changes: readonly RecordedChange[]): Figure[] {
  const markers = changeMarkers(changes);
  return all.map((figure) => ({ ...figure, x: ROUND_AXIS, markers }));
}

/** `plot` stands for the figures in a terminal. */
export function courseSection(
  result: MessageResult,
  figuresOf: (course: Course) => RoundFigure[],
  plot: Block | false = false,
): Section {
  const { predicted, trials, changes, rounds } = result;
  const { nodes, confidence } = result.scenario;
  const make = (): Figure[] =>
    onRoundAxis(figuresOf({ predicted, trials, firstRound: 0, nodes, confidence }), changes);
  return sectionOf(COURSE_TITLE, rounds > 0 && figures(make), plot);
}

/** The same figures from the latest rounds of a run that is under way. */
export function liveCourse(
  { status: { nodes, trials }, history, changes, result }: Watched<MessageResult, MessagePoint>,
  figuresOf: (course: Course) => RoundFigure[],
): Figure[] {
  if (history.length < 2) return [];
  return onRoundAxis(
    figuresOf({ predicted: result?.predicted ?? null, trials, firstRound: history[0].round, nodes }),
    changes,
  );
}

/** One observed series, from round 0. */
export const linePlot = (title: string, values: readonly number[], priority: number): Block | false =>
  values.length > 1 &&
  plots([{ title, ends: roundEnds(0, values.length), observed: values, predicted: [] }], undefined, priority);
