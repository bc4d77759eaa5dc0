import { html } from "../../pages/charts/markup.js";
import type { WorkloadView } from "../../pages/view.js";
import type { MessagePoint } from "../messages/result.js";
import { messageBrief, messageScenarioLine, messageSetupWords } from "../messages/view/brief.js";
import { messageView } from "../messages/view/view.js";
import type { ExternalResult } from "./result.js";

const FOR_A_VERDICT =
  "For a verdict, put bounds on these figures under expect in the scenario, or add --against shuffle if the programs print their items.";

/** A message protocol's view, in the words of programs. */
export const externalView: WorkloadView<ExternalResult, MessagePoint> = {
  ...messageView,
  name: "external",
  scenarioLine: (scenario) =>
    messageScenarioLine({ ...scenario, params: { command: scenario.params.command } }),
  brief(result) {
    const brief = messageBrief(result, "the program's handling of a message");
    const { checks, overload, predicted } = result;
    if (checks.some(({ withheld }) => withheld)) return { speed: brief.speed, checks: [], next: null };
    return predicted === null && overload === null ? { ...brief, next: { text: FOR_A_VERDICT } } : brief;
  },
  map(scenario) {
    const map = messageView.map(scenario);
    return { ...map, nodeCard: (node, idOf) => html`<div class="log">${map.nodeCard(node, idOf)}</div>` };
  },
  setupWords: (result) => [
    "Each node was a program in a network namespace of its own, and each of its IP packets met the faults. ",
    messageSetupWords(result),
  ],
};
