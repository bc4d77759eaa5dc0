import { decimal, grouped } from "../../base/words.js";
import { basesInWords, basesOf } from "../../collector/basis.js";
import { COURSE_TITLE, facts, figures, FIGURES_TITLE, sectionOf, type Fact } from "../../pages/blocks.js";
import type { Figure } from "../../pages/charts/figure.js";
import { plainChart } from "../../pages/measures.js";
import type { MeasurementView, WorkloadView } from "../../pages/view.js";
import { COUNT } from "../../verdict/check.js";
import type { MessagePoint } from "../messages/result.js";
import { messageView } from "../messages/view/view.js";
import type { MaelstromResult } from "./result.js";

const TOLD_COUNT = { unit: COUNT, isInExplanation: true };

function latencyFigures(result: MaelstromResult | null): Figure[] {
  const points = result?.broadcast.latencyPercentilesMs.map((y, percent) => ({ x: percent / 100, y })) ?? [];
  const figure: Figure = {
    name: "stable-latency",
    title: "Stable latency",
    caption:
      "From a value's acknowledgement to the last read that lacks it. It is 0 where no later read does.",
    x: { label: "Share of the values", percent: true },
    y: { label: "Milliseconds", include: [0, 1] },
    series: [{ tone: "observed", mark: "line", points }],
  };
  return points.length === 0 ? [] : [figure];
}

function broadcastFacts(result: MaelstromResult): (Fact | false)[] {
  const { operations, acknowledged, failed, lost, messagesPerOperation, stableLatencyMs } = result.broadcast;
  const { median, p95, max } = stableLatencyMs;
  return [
    ["operations (broadcasts and reads)", grouped(operations)],
    ["values acknowledged", grouped(acknowledged)],
    (failed ?? 0) > 0 && ["broadcasts failed", grouped(failed)],
    lost !== null && ["values lost", grouped(lost)],
    ["messages for each operation", decimal(messagesPerOperation, 2)],
    max !== null && [
      "stable latency in ms: median / p95 / max",
      [median, p95, max].map(grouped).join(" / "),
      basesInWords(basesOf(result.bases, ["broadcast", "stableLatencyMs"])),
    ],
  ];
}

const broadcastView: MeasurementView<MaelstromResult> = {
  sections: (result) => [
    sectionOf(FIGURES_TITLE, facts(broadcastFacts(result), 1)),
    sectionOf(
      COURSE_TITLE,
      figures(() => latencyFigures(result)),
    ),
  ],
  liveFigures: ({ result }) => latencyFigures(result),
};

/** Its columns follow those of any message protocol. */
const broadcastColumnsView: MeasurementView<MaelstromResult> = {
  measures(result) {
    const { acknowledged, lost, messagesPerOperation, stableLatencyMs } = result.broadcast;
    const latencies = { medianLatencyMs: stableLatencyMs.median, maxLatencyMs: stableLatencyMs.max };
    return { observed: { acknowledged, lost, messagesPerOperation, ...latencies } };
  },
  displays: [
    {
      measure: "lost",
      chart: plainChart("lost", "Lost values", "Those that some node's last read lacks."),
      swept: ["Lost", 0],
      compared: { title: "Values lost", cell: grouped, isMain: true },
    },
    {
      measure: "medianLatencyMs",
      chart: plainChart("latency", "Stable latency in ms", "The median over the values."),
      swept: ["Median ms", 0],
      compared: { title: "Median latency, ms", cell: grouped },
    },
  ],
};

/** A message protocol's view, with what the client saw in front. */
export const maelstromView: WorkloadView<MaelstromResult, MessagePoint> = {
  ...messageView,
  name: "programs",
  measurements: [broadcastView, ...messageView.measurements, broadcastColumnsView],
  checks: {
    lostValues: { title: "Lost values", ...TOLD_COUNT },
    unknownValues: { title: "Unknown values", ...TOLD_COUNT },
  },
  progressWords: () => [],
  setupWords: () =>
    "Each node was a program for Maelstrom's broadcast workload. A client gave values to random nodes, and read them back. The verdict is whether every acknowledged value reached every running node.",
};
