// What is said of a message protocol's run before its figures.
import { grouped } from "../../../base/words.js";
import type { Content } from "../../../pages/charts/markup.js";
import { itemBrief, itemSetupWords } from "../../../pages/items/brief.js";
import { itemScenarioLine, itemsOf } from "../../../pages/items/result.js";
import type { Brief } from "../../../pages/view.js";
import {
  paramsInWords,
  remedyAmong,
  remedyForFailed,
  scenarioLine,
  type NextStep,
} from "../../../pages/wording.js";
import { opinionWithoutBounds } from "../../../results/expectations.js";
import { yardstickOf } from "../../../verdict/explanation.js";
import type { MessageScenario } from "../experiment.js";
import { BUILT_IN_MESSAGES } from "../protocols/list.js";
import type { MessageResult } from "../result.js";

const anyTheory = (): string =>
  new Intl.ListFormat("en-GB", { type: "disjunction" }).format(
    [...BUILT_IN_MESSAGES].flatMap(([name, { theory }]) => (theory === undefined ? [] : name)),
  );

export function messageScenarioLine(scenario: MessageScenario): string {
  const params = paramsInWords(scenario.params);
  return scenario.items === undefined ? scenarioLine(scenario, params) : itemScenarioLine(scenario, params);
}

export function messageSetupWords(result: MessageResult): Content {
  const items = itemsOf(result);
  if (items !== null) return itemSetupWords(items);
  const { protocol, model } = result.scenario;
  const counts = "gossiplab counted the messages, how far each tracer spread, and what the nodes reported.";
  if (model?.kind === "reference")
    return `${counts} The verdict holds that against ${yardstickOf(result.scenario)}, run in memory under the same scenario.`;
  return result.predicted === null
    ? counts
    : `${counts} The verdict holds that against a model of ${model?.protocol ?? protocol}, which knows only the scenario.`;
}

function nextStep(result: MessageResult): NextStep | null {
  const { overload, predicted, workload, scenario } = result;
  const { verdict, checks } = opinionWithoutBounds(result);
  if (overload !== null) return null;
  if (verdict === "disagrees") return remedyForFailed(checks);
  if (predicted === null && workload === "messages") {
    const models = scenario.items === undefined ? anyTheory() : "shuffle or a Newscast";
    return {
      text: `For a verdict, put bounds on these figures under expect in the scenario, or add --against ${models}.`,
    };
  }
  const open =
    verdict === "agrees"
      ? null
      : remedyAmong(checks.toSorted((a, b) => Number(b.suspect) - Number(a.suspect)));
  return (
    open ?? {
      text: "To see how these figures depend on the loss, use gossiplab sweep with --vary faults.loss=0,10%,30%.",
    }
  );
}

export function messageBrief(result: MessageResult, whereToLook = "onTick and onMessage"): Brief {
  const speed = `${grouped(result.datagramsPerSecond)} datagrams a second`;
  const items = itemsOf(result);
  if (items?.predicted)
    return { ...itemBrief(items, { caveat: null, whereToLook, afterAgreement: null }), speed };
  const assumptions = opinionWithoutBounds(result).verdict === "agrees" ? [] : result.assumptions;
  return {
    minorNotes: assumptions.map(({ name, detail }) => `${name}: ${detail}`),
    next: nextStep(result),
    speed,
  };
}
