import { sum } from "../../../base/totals.js";
import { counted, percent } from "../../../base/words.js";
import {
  changeMarkers,
  observedLine,
  observedOverModel,
  ROUND_AXIS,
  runningFigures,
} from "../../../pages/charts/comparison.js";
import { curvePoints, figureNames, indexedPoints, rangedPoints } from "../../../pages/charts/figure.js";
import type { Figure, Series, Tone } from "../../../pages/charts/figure.js";
import { liveItemFigures } from "../../../pages/items/live-figures.js";
import type { ItemResult } from "../../../pages/items/result.js";
import type { Watched } from "../../../pages/view.js";
import type { RecordedChange } from "../../../results/result.js";
import type { MessagePoint, MessageResult, MessageSeries } from "../result.js";
import { coverageSeries, eventSeries, measureSeries, trafficSeries } from "../measurements/series.js";

const MOST_INSERTIONS = 10;
const MOST_EVENTS = 8;
/** A line can be thinned, and bars cannot. */
const MOST_BARS = 300;
/** An SD that falls by this factor is drawn on a logarithmic axis. */
const LOG_RATIO = 1000;

type UnplacedFigure = Omit<Figure, "x" | "markers">;
type MessageSetting = Pick<MessageResult, "predicted" | "trials"> & {
  readonly changes: readonly RecordedChange[];
  readonly nodes: number;
  readonly confidence?: number;
};

/** The result as the pages of items take it. Null for a protocol without `holds`. */
export function itemsOf(result: MessageResult): ItemResult | null {
  if (result.scenario.items === undefined) return null;
  // Only a model of cache gossip has a side with items.
  return { ...result, predicted: isHeldToItemModel(result) ? result.predicted : null } as ItemResult;
}

export const isHeldToItemModel = ({ predicted }: MessageResult): boolean =>
  predicted?.itemsByRound !== undefined;

function coverageFigures(
  { tracers, coverage, inserted }: MessageSeries,
  firstRound: number,
  { predicted, nodes }: MessageSetting,
): UnplacedFigure[] {
  const own = tracers === 0 ? [] : [{ round: firstRound, tracers, coverage, isOwn: true }];
  return [...own, ...inserted.slice(-MOST_INSERTIONS).map((cohort) => ({ ...cohort, isOwn: false }))].map(
    (cohort, index) => {
      const model =
        cohort.isOwn && predicted?.coverage ? curvePoints(predicted.coverage).slice(firstRound) : [];
      return {
        name: cohort.isOwn ? "coverage" : `inserted-${index + 1 - own.length}-coverage`,
        title: cohort.isOwn ? "Coverage" : `Coverage, inserted in round ${cohort.round}`,
        caption:
          cohort.tracers === 1
            ? "Of one tracer."
            : `Over all ${counted(cohort.tracers, "tracer")}, those that died out included.`,
        y: { label: "Nodes that have learnt it", include: [0, nodes], floor: 0, whole: true },
        series: observedOverModel(curvePoints(cohort.coverage, cohort.round), model).filter(
          ({ points }) => points.length > 0,
        ),
      };
    },
  );
}

/** The mean of several trials has its interval across them. That of one has the least and the greatest node around it. */
function levelFigure(
  name: string,
  title: string,
  { mean, min, max, low, high }: MessageSeries["measures"][string],
  firstRound: number,
  { confidence }: MessageSetting,
): UnplacedFigure {
  const range = low
    ? `its ${confidence ? `${percent(confidence)} ` : ""}interval across the trials`
    : "their least and greatest value";
  return {
    ...{ name, title, caption: `The mean over the running nodes, within ${range}.`, y: { label: title } },
    series: [
      { tone: "observed", mark: "line", points: rangedPoints(mean, low ?? min, high ?? max, firstRound) },
    ],
  };
}

function measureFigures(
  { measures, cacheSizes }: MessageSeries,
  firstRound: number,
  setting: MessageSetting,
): UnplacedFigure[] {
  const files = figureNames("measure", Object.keys(measures));
  const own = Object.entries(measures).flatMap(([name, moments], index) => {
    const spreads = moments.sd.filter((value): value is number => value !== null && value > 0);
    const falls = spreads.length > 1 && spreads[0] > LOG_RATIO * spreads[spreads.length - 1];
    const level = levelFigure(files[index], name, moments, firstRound, setting);
    const spread: UnplacedFigure = {
      name: `${files[index]}-sd`,
      title: `SD of ${name}`,
      caption: "Among the running nodes of a trial.",
      y: falls ? { label: "SD", log: true } : { label: "SD", include: [0] },
      series: observedLine(moments.sd, firstRound),
    };
    return spreads.length > 0 ? [level, spread] : [level];
  });
  const hasVaried = cacheSizes !== undefined && new Set([...cacheSizes.min, ...cacheSizes.max]).size > 1;
  return hasVaried
    ? [levelFigure("cache-size", "Items that a node holds", cacheSizes, firstRound, setting), ...own]
    : own;
}

/** Those of the most frequent events. */
function eventFigures(
  { eventsByRound }: MessageSeries,
  firstRound: number,
  { trials }: MessageSetting,
): UnplacedFigure[] {
  const files = figureNames("event", Object.keys(eventsByRound));
  const figures = Object.entries(eventsByRound).map(([name, { count, aboutRunning }], index) => {
    const isSplit = aboutRunning.some((events) => events > 0);
    const seriesOf = (label: string, tone: Tone, counts: number[]): Series => ({
      ...{
        tone,
        mark: counts.length > MOST_BARS ? "line" : "bars",
        points: indexedPoints(counts, firstRound),
      },
      ...(isSplit && { label }),
    });
    const figure: UnplacedFigure = {
      name: files[index],
      title: `Event: ${name}`,
      caption: `How often the nodes emitted it in each round${trials > 1 ? ", as a mean over the trials" : ""}.`,
      y: { label: "Events", include: [0], whole: trials === 1 },
      series: [
        seriesOf("All", "observed", count),
        ...(isSplit ? [seriesOf("About a running node", "gold", aboutRunning)] : []),
      ],
    };
    return { figure, total: sum(count) };
  });
  return figures
    .sort((a, b) => b.total - a.total)
    .slice(0, MOST_EVENTS)
    .map(({ figure }) => figure);
}

function roundFigures(series: MessageSeries, firstRound: number, setting: MessageSetting): Figure[] {
  const { messagesByRound, nodesUp } = series;
  if (messagesByRound.length === 0) return [];
  const traffic: UnplacedFigure = {
    name: "messages",
    title: "Messages",
    caption: "Sent in each round, before any fault.",
    y: { label: "Messages for each node", include: [0] },
    series: observedLine(messagesByRound, firstRound),
  };
  const markers = changeMarkers(setting.changes);
  return [
    ...eventFigures(series, firstRound, setting),
    // Tracers among items have figures of their own.
    ...(series.cacheSizes ? [] : coverageFigures(series, firstRound, setting)),
    ...measureFigures(series, firstRound, setting),
    traffic,
    ...runningFigures(nodesUp, setting.nodes, firstRound),
  ].map((figure) => ({ ...figure, x: ROUND_AXIS, markers }));
}

/** The figures that the run has something for. */
export function messageFigures(result: MessageResult): Figure[] {
  return roundFigures(result.observed, 0, { ...result, ...result.scenario, trials: result.trials });
}

/** The same figures from the latest rounds of a run that is under way. */
export function pointFigures(watched: Watched<MessageResult, MessagePoint>): Figure[] {
  const { status, history, changes, result } = watched;
  const setting = {
    predicted: result?.predicted ?? null,
    changes,
    nodes: status.nodes,
    trials: status.trials,
  };
  if (history.length === 0) return [];
  const ofItems = history.some(({ cacheSizes }) => cacheSizes)
    ? liveItemFigures({ ...watched, result: result && itemsOf(result) })
    : [];
  const series = {
    ...trafficSeries(history),
    ...coverageSeries(history, status.trials),
    ...measureSeries(history),
    eventsByRound: eventSeries(history),
  };
  return [...ofItems, ...roundFigures(series, history[0].round, setting)];
}
