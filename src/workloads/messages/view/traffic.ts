// How long tracers took, and what the nodes sent.
import { grouped } from "../../../base/words.js";
import { note, type Fact } from "../../../pages/blocks.js";
import { observedLine, runningFigures } from "../../../pages/charts/comparison.js";
import { bandwidthSentence, intervalNote } from "../../../pages/wording.js";
import { trafficSeries } from "../measurements/series.js";
import type { MessageResult, MessageSeries } from "../result.js";
import {
  courseSection,
  factOf,
  factPriority,
  factsSection,
  linePlot,
  liveCourse,
  PLOT_PRIORITY,
} from "./course.js";
import type { Course, MessageView, RoundFigure } from "./course.js";

function trafficFigures(
  { messagesByRound, nodesUp }: Pick<MessageSeries, "messagesByRound" | "nodesUp">,
  { firstRound, nodes }: Course,
): RoundFigure[] {
  const traffic: RoundFigure = {
    name: "messages",
    title: "Messages",
    caption: "Sent in each round, before any fault.",
    y: { label: "Messages for each node", include: [0] },
    series: observedLine(messagesByRound, firstRound),
  };
  return [traffic, ...runningFigures(nodesUp, nodes, firstRound)];
}

/** Programs keep their own time, so their slowest times say more than those of handlers. */
function latencyFacts(result: MessageResult): (Fact | false)[] {
  const { median, p95, max } = result.observed.latencyMs ?? {};
  const fact = factOf(result, "median ms until a node has a tracer", ["latencyMs", "median"], median);
  if (fact === false || result.workload !== "external") return [fact];
  const [title, value, basis] = fact;
  return [
    [title, value],
    ["the same: p95 / max", [p95, max].map(grouped).join(" / "), basis],
  ];
}

/** What a reader must know of the facts where there are several trials. */
function poolingNote({ trials, scenario, observed }: MessageResult): string | false {
  const ofEvents = Object.keys(observed.events).length > 0 ? " Events are totals." : "";
  return trials > 1 && intervalNote(scenario.confidence) + ofEvents;
}

export const trafficView: MessageView = {
  sections(result) {
    const { observed, ticks, workload } = result;
    const sent = `${workload === "external" ? "packets" : "messages"} for each node`;
    return [
      factsSection(
        result,
        [
          ...latencyFacts(result),
          factOf(result, sent, ["messagesPerNode"], observed.messagesPerNode),
          ticks.missed > 0 && ["ticks missed", grouped(ticks.missed)],
        ],
        note(poolingNote(result), factPriority(result)),
        note(bandwidthSentence(result)),
      ),
      courseSection(
        result,
        (course) => trafficFigures(observed, course),
        linePlot("messages for each node", observed.messagesByRound, PLOT_PRIORITY.traffic),
      ),
    ];
  },
  liveFigures: (watched) =>
    liveCourse(watched, (course) => trafficFigures(trafficSeries(watched.history), course)),
};
