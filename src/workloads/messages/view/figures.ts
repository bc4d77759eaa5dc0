import { counted } from "../../../base/words.js";
import {
  changeMarkers,
  observedLine,
  observedOverModel,
  ROUND_AXIS,
  runningFigures,
} from "../../../pages/charts/comparison.js";
import { curvePoints, type Figure } from "../../../pages/charts/figure.js";
import type { Watched } from "../../../pages/view.js";
import type { RecordedChange } from "../../../results/result.js";
import type { MessagePoint, MessageResult, MessageSeries } from "../results/result.js";
import { seriesOfPoints } from "../results/series.js";

const MOST_INSERTIONS = 10;
/** An SD that falls by this factor is drawn on a logarithmic axis. */
const LOG_RATIO = 1000;

type UnplacedFigure = Omit<Figure, "x" | "markers">;
type MessageSetting = Pick<MessageResult, "predicted"> & {
  readonly changes: readonly RecordedChange[];
  readonly nodes: number;
};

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

function measureFigures({ measures }: MessageSeries, firstRound: number): UnplacedFigure[] {
  // A figure's name becomes a file's, so it has a number and not the user's words.
  return Object.entries(measures).flatMap(([name, { mean, sd, min, max }], index) => {
    const range = mean.map((y, round) => ({
      x: firstRound + round,
      y,
      low: min[round] ?? undefined,
      high: max[round] ?? undefined,
    }));
    const spreads = sd.filter((value): value is number => value !== null && value > 0);
    const falls = spreads.length > 1 && spreads[0] > LOG_RATIO * spreads[spreads.length - 1];
    const level: UnplacedFigure = {
      name: `measure-${index + 1}`,
      title: name,
      caption: "The mean over the running nodes, within their least and greatest value.",
      y: { label: name },
      series: [{ tone: "observed", mark: "line", points: range }],
    };
    const spread: UnplacedFigure = {
      name: `measure-${index + 1}-sd`,
      title: `SD of ${name}`,
      caption: "Among the running nodes of a trial.",
      y: falls ? { label: "SD", log: true } : { label: "SD", include: [0] },
      series: observedLine(sd, firstRound),
    };
    return spreads.length > 0 ? [level, spread] : [level];
  });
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
    ...coverageFigures(series, firstRound, setting),
    ...measureFigures(series, firstRound),
    traffic,
    ...runningFigures(nodesUp, setting.nodes, firstRound),
  ].map((figure) => ({ ...figure, x: ROUND_AXIS, markers }));
}

/** The figures that the run has something for. */
export function messageFigures(result: MessageResult): Figure[] {
  return roundFigures(result.observed, 0, { ...result, nodes: result.scenario.nodes });
}

/** The same figures from the latest rounds of a run that is under way. */
export function pointFigures(watched: Watched<MessageResult, MessagePoint>): Figure[] {
  const { status, history, changes, result } = watched;
  const setting = { predicted: result?.predicted ?? null, changes, nodes: status.nodes };
  return history.length === 0
    ? []
    : roundFigures(seriesOfPoints(history, status.trials), history[0].round, setting);
}
