import { section, tableUnder } from "../../../base/terminal.js";
import { decimal, grouped, significant } from "../../../base/words.js";
import type { NodeView } from "../../../engine/node-view.js";
import { html, type Markup } from "../../../pages/charts/markup.js";
import { deathNotes } from "../../../pages/items/death-notes.js";
import { HOLDER_LEGEND } from "../../../pages/items/live-figures.js";
import { itemFigureGroups, itemSetupWords, violationSection } from "../../../pages/items/sections.js";
import { streamColumns } from "../../../pages/items/stream-figures.js";
import { tracersInWords } from "../../../pages/view.js";
import type { MetricFamily, MetricSample, WorkloadView } from "../../../pages/view.js";
import { CHECKS } from "../../../verdict/checks/list.js";
import type { MessagePoint, MessageResult } from "../result.js";
import { MESSAGE_CHECKS } from "../theory/list.js";
import { itemsOf, messageFigures, pointFigures } from "./figures.js";
import { MESSAGE_LOOKS, messageColumns, messageMeasures, messageSeries } from "./measures.js";
import { messageBrief, messagePredictionInWords, messageScenarioLine, messageSummary } from "./summary.js";
import { messageSections, outcomeSection, theorySections } from "./tables.js";

function messageFamilies({ coverage, measures, events = {} }: MessagePoint): MetricFamily[] {
  const moments = Object.entries(measures).flatMap(([name, values]) =>
    Object.entries(values).map(([moment, value]): MetricSample => [{ name, moment }, value]),
  );
  const reached = coverage.map(({ first, mean }): MetricSample => [
    { first_tracer: String(first), side: "observed" },
    mean,
  ]);
  return [
    ["coverage_nodes", "Nodes that have learnt a tracer, on average.", reached],
    ["measure", "What the protocol measures, over the running nodes.", moments],
    [
      "round_events",
      "The events that the nodes emitted in the latest round.",
      Object.entries(events).map(([name, { count }]) => [{ name }, count]),
    ],
  ];
}

function latestLines({ coverage, measures }: MessagePoint): string[] {
  const reached = coverage.map(({ round, mean }) => [`from round ${round}`, decimal(mean, 1)]);
  const moments = Object.entries(measures).map(([name, { mean, sd }]) => [
    name,
    significant(mean),
    significant(sd),
  ]);
  return [
    ...section("Tracers", tableUnder(["", "reached"], reached)),
    ...section("Measures", tableUnder(["", "mean", "SD"], moments)),
  ];
}

function stateCard(node: NodeView): Markup {
  const { passive, paused, tracers, state } = node;
  return html`<p>
      <strong>${passive === "crashed" ? "Crashed" : paused ? "Paused" : "Running"}</strong
      >${tracers.length > 0 && `, with ${tracersInWords(node)}`}
    </p>
    ${state !== "" && html`<pre class="note state">${state}</pre>`}`;
}

export const messageView: WorkloadView<MessageResult, MessagePoint> = {
  name: "messages",
  checks: { ...CHECKS, ...MESSAGE_CHECKS },
  scenarioLine: messageScenarioLine,
  brief: messageBrief,
  summary: messageSummary,
  progressWords({ steerable, latest }) {
    const cohort = latest?.coverage.at(-1);
    return [steerable && cohort !== undefined && `${grouped(cohort.mean)} nodes reached`];
  },
  statusLines: ({ latest }) => (latest === null ? [] : latestLines(latest)),
  predictionInWords: messagePredictionInWords,
  metrics: ({ latest }) => (latest === null ? [] : messageFamilies(latest)),
  setupWords(result) {
    const items = itemsOf(result);
    if (items !== null) return itemSetupWords(items);
    const { protocol, model } = result.scenario;
    const counts = "gossiplab counted the messages, how far each tracer spread, and what the nodes reported.";
    return result.predicted === null
      ? counts
      : `${counts} The verdict holds that against a model of ${model?.protocol ?? protocol}, which knows only the scenario.`;
  },
  figures(result) {
    const items = itemsOf(result);
    return [
      ...(items === null ? [] : Object.values(itemFigureGroups(items)).flat()),
      ...messageFigures(result),
    ];
  },
  reportSections: messageSections,
  dashboard: {
    figuresTitle: "Course of the run",
    figures: pointFigures,
    sections: (result) => [violationSection(result), outcomeSection(result), theorySections(result)],
    cohortsOf: ({ coverage }) => coverage,
    legend: ({ items }) =>
      items === undefined
        ? { holds: "Has learnt the tracer", never: "Has not", crashed: "Crashed" }
        : HOLDER_LEGEND,
    nodeCard: stateCard,
    deathNotes: ({ items, workers }) => (items === undefined || workers !== 1 ? null : deathNotes),
  },
  seriesColumns: messageColumns,
  streamColumns(result) {
    const items = itemsOf(result);
    return items && streamColumns(items);
  },
  series: messageSeries,
  measures: messageMeasures,
  measureLooks: MESSAGE_LOOKS,
};
