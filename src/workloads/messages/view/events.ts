// The events that the nodes emitted.
import { sum } from "../../../base/totals.js";
import { oneLine } from "../../../base/words.js";
import type { Block, Fact } from "../../../pages/blocks.js";
import { figureNames, indexedPoints, type Series, type Tone } from "../../../pages/charts/figure.js";
import { eventSeries } from "../measurements/series.js";
import type { MessageResult, MessageSeries } from "../result.js";
import { courseSection, factOf, factsSection, linePlot, liveCourse, PLOT_PRIORITY } from "./course.js";
import type { Course, MessageView, RoundFigure } from "./course.js";

const MOST_EVENTS = 8;
/** A line can be thinned, and bars cannot. */
const MOST_BARS = 300;

/** Those of the most frequent events. */
function eventFigures(
  eventsByRound: MessageSeries["eventsByRound"],
  { firstRound, trials }: Course,
): RoundFigure[] {
  const files = figureNames("event", Object.keys(eventsByRound));
  const figures = Object.entries(eventsByRound).map(([name, { count, aboutRunning }], index) => {
    const isSplit = aboutRunning.some((events) => events > 0);
    const seriesOf = (label: string, tone: Tone, counts: number[]): Series => ({
      tone,
      mark: counts.length > MOST_BARS ? "line" : "bars",
      points: indexedPoints(counts, firstRound),
      ...(isSplit && { label }),
    });
    const figure: RoundFigure = {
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

function eventFacts(result: MessageResult): (Fact | false)[] {
  return Object.entries(result.observed.events).flatMap(([name, event]) => {
    const { count, aboutRunning, aboutReachable, afterCrashMs, firstAfterCrash } = event;
    const ofEvent = (title: string, keys: string[], value?: number | null): Fact | false =>
      factOf(result, `event ${name}: ${title}`, ["events", name, ...keys], value);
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
}

function mostFrequentPlot({ observed }: MessageResult): Block | false {
  const event = Object.entries(observed.eventsByRound)
    .sort(([, a], [, b]) => sum(b.count) - sum(a.count))
    .at(0);
  return (
    event !== undefined &&
    linePlot(`${oneLine(event[0])}: events in a round`, event[1].count, PLOT_PRIORITY.events)
  );
}

export const eventsView: MessageView = {
  sections: (result) => [
    factsSection(result, eventFacts(result)),
    courseSection(
      result,
      (course) => eventFigures(result.observed.eventsByRound, course),
      mostFrequentPlot(result),
    ),
  ],
  liveFigures: (watched) =>
    liveCourse(watched, (course) => eventFigures(eventSeries(watched.history), course)),
  metrics: ({ latest }) => [
    [
      "round_events",
      "The events that the nodes emitted in the latest round.",
      Object.entries(latest?.events ?? {}).map(([name, { count }]) => [{ name }, count]),
    ],
  ],
};
