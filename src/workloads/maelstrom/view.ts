import { decimal, grouped } from "../../base/words.js";
import { basesInWords, basesOf } from "../../collector/basis.js";
import type { Figure } from "../../pages/charts/figure.js";
import { plainChart } from "../../pages/measures.js";
import type { WorkloadView } from "../../pages/view.js";
import { COUNT } from "../../verdict/check.js";
import type { FigureRow } from "../../pages/wording.js";
import type { MessagePoint } from "../messages/result.js";
import { messageFigures, pointFigures } from "../messages/view/figures.js";
import { MESSAGE_LOOKS, messageMeasures } from "../messages/view/measures.js";
import { messageBrief, messageSummary } from "../messages/view/summary.js";
import { messageSections, outcomeRows, outcomeSection } from "../messages/view/tables.js";
import { messageView } from "../messages/view/view.js";
import type { ProgramResult } from "./result.js";

const TOLD_COUNT = { unit: COUNT, isInExplanation: true };

function latencyFigures(result: ProgramResult | null): Figure[] {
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

const figuresOf = (result: ProgramResult): Figure[] => [...latencyFigures(result), ...messageFigures(result)];

function rowsOf(result: ProgramResult): FigureRow[] {
  const { operations, acknowledged, failed, lost, messagesPerOperation, stableLatencyMs } = result.broadcast;
  const { median, p95, max } = stableLatencyMs;
  const rows: (FigureRow | false)[] = [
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
  return [...rows.filter((row) => row !== false), ...outcomeRows(result)];
}

/** A message protocol's view, with what the client saw in front. */
export const maelstromView: WorkloadView<ProgramResult, MessagePoint> = {
  ...messageView,
  name: "programs",
  checks: {
    lostValues: { title: "Lost values", ...TOLD_COUNT },
    unknownValues: { title: "Unknown values", ...TOLD_COUNT },
  },
  brief: (result) => messageBrief(result, rowsOf(result)),
  summary: (result) => messageSummary(result, rowsOf(result)),
  progressWords: () => [],
  isSettling: ({ phase, stopping, round, rounds }) =>
    phase === "running" && (stopping || round + 1 === rounds),
  setupWords: () =>
    "Each node was a program for Maelstrom's broadcast workload. A client gave values to random nodes, and read them back. The verdict is whether every acknowledged value reached every running node.",
  figures: figuresOf,
  reportSections: (result) => messageSections(result, figuresOf(result), rowsOf(result)),
  dashboard: {
    ...messageView.dashboard,
    figures: (watched) => [...latencyFigures(watched.result), ...pointFigures(watched)],
    sections: (result) => outcomeSection(result, rowsOf(result)),
  },
  measures(result) {
    const { acknowledged, lost, messagesPerOperation, stableLatencyMs } = result.broadcast;
    const latencies = { medianLatencyMs: stableLatencyMs.median, maxLatencyMs: stableLatencyMs.max };
    return messageMeasures(result, { acknowledged, lost, messagesPerOperation, ...latencies });
  },
  measureLooks: [
    ...MESSAGE_LOOKS,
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
