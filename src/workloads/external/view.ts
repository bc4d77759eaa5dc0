import { grouped } from "../../base/words.js";
import { html } from "../../pages/charts/markup.js";
import type { WorkloadView } from "../../pages/view.js";
import type { FigureRow } from "../../pages/wording.js";
import type { MessagePoint } from "../messages/result.js";
import { messageBrief, messageScenarioLine, messageSummary } from "../messages/view/summary.js";
import { messageSections, outcomeRows } from "../messages/view/tables.js";
import { messageView } from "../messages/view/view.js";
import type { ExternalResult } from "./result.js";

const FOR_A_VERDICT =
  "For a verdict, put bounds on these figures under expect in the scenario, or add --against shuffle if the programs print their items.";

function rowsOf(result: ExternalResult): FigureRow[] {
  const { p95, max } = result.observed.latencyMs ?? {};
  return outcomeRows(result).flatMap(([title, value, note]): FigureRow[] => {
    if (title.startsWith("median ms until"))
      return [
        [title, value],
        ["the same: p95 / max", [p95, max].map(grouped).join(" / "), note],
      ];
    return [[title.replace(/^messages/, "packets"), value, note]];
  });
}

/** A message protocol's view, in the words of programs. */
export const externalView: WorkloadView<ExternalResult, MessagePoint> = {
  ...messageView,
  name: "external",
  scenarioLine: (scenario) =>
    messageScenarioLine({ ...scenario, params: { command: scenario.params.command } }),
  brief(result) {
    const brief = messageBrief(result, rowsOf(result), "the program's handling of a message");
    const { checks, overload, predicted } = result;
    if (checks.some(({ withheld }) => withheld)) return { plot: brief.plot, checks: [], next: null };
    return predicted === null && overload === null ? { ...brief, next: FOR_A_VERDICT } : brief;
  },
  dashboard: {
    ...messageView.dashboard,
    nodeCard: (...given) => html`<div class="log">${messageView.dashboard.nodeCard(...given)}</div>`,
  },
  setupWords: (result) => [
    "Each node was a program in a network namespace of its own, and each of its IP packets met the faults. ",
    messageView.setupWords?.(result),
  ],
  summary: (result) => messageSummary(result, rowsOf(result)),
  reportSections: (result) => messageSections(result, undefined, rowsOf(result)),
};
