import { grouped, significant } from "../../../base/words.js";
import type { NodeView } from "../../../engine/node-view.js";
import { sectionOf, tableOf } from "../../../pages/blocks.js";
import { html, type Markup } from "../../../pages/charts/markup.js";
import { deathNotes } from "../../../pages/items/death-notes.js";
import { HOLDER_LEGEND, liveItemFigures } from "../../../pages/items/live-figures.js";
import { itemsOf } from "../../../pages/items/result.js";
import { itemSections } from "../../../pages/items/sections.js";
import { tracersInWords, type Legend, type WorkloadView } from "../../../pages/view.js";
import { CHECKS } from "../../../verdict/checks/list.js";
import type { MessagePoint, MessageResult } from "../result.js";
import { MESSAGE_CHECKS } from "../theory/list.js";
import { messageBrief, messageScenarioLine, messageSetupWords } from "./brief.js";
import { factOf, factsSection, type MessageView } from "./course.js";
import { coverageView } from "./coverage.js";
import { eventsView } from "./events.js";
import { messageColumnsView } from "./measures.js";
import { nodeMeasuresView } from "./node-measures.js";
import { trafficView } from "./traffic.js";

const itemsView: MessageView = {
  sections(result) {
    const items = itemsOf(result);
    if (items === null) return [];
    const { itemsAlive, extinction } = items.observed;
    const figures = factsSection(result, [
      factOf(result, `items alive, of ${grouped(items.scenario.items)}`, ["itemsAlive"], itemsAlive),
      factOf(result, "share of the tracers that died out", ["extinction"], extinction),
    ]);
    return [figures, ...itemSections(items)];
  },
  liveFigures(watched) {
    const { history, result } = watched;
    const hasItems = history.some(({ cacheSizes }) => cacheSizes);
    return hasItems ? liveItemFigures({ ...watched, result: result && itemsOf(result) }) : [];
  },
};

/** The figures behind a theory's checks. */
const theoryView: MessageView = {
  sections({ comparison }) {
    const rows = comparison.map(({ title, observed, predicted }) => [
      title,
      significant(observed),
      significant(predicted),
    ]);
    return [sectionOf("Against the model", tableOf({ headings: ["", "observed", "predicted"], rows }))];
  },
};

const LEARNER_LEGEND: Legend = { holds: "Has learnt the tracer", never: "Has not", crashed: "Crashed" };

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
  measurements: [
    itemsView,
    coverageView,
    nodeMeasuresView,
    eventsView,
    trafficView,
    theoryView,
    messageColumnsView,
  ],
  checks: { ...CHECKS, ...MESSAGE_CHECKS },
  scenarioLine: messageScenarioLine,
  setupWords: messageSetupWords,
  brief: messageBrief,
  progressWords({ steerable, latest }) {
    const cohort = latest?.coverage.at(-1);
    return steerable && cohort !== undefined ? [`${grouped(cohort.mean)} nodes reached`] : [];
  },
  map: ({ items, workers }) => ({
    legend: items === undefined ? LEARNER_LEGEND : HOLDER_LEGEND,
    deathNotes: items === undefined || workers !== 1 ? undefined : deathNotes,
    nodeCard: stateCard,
  }),
};
