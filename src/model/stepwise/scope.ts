import { InputError } from "../../base/errors.js";
import type { ExchangeCounts } from "../../engine/counters.js";
import { channelsOf, type Change } from "../../faults/changes.js";
import { timedKeyIn } from "../../faults/list.js";
import { isSteerable } from "../../scenario/scenario.js";
import { brokenNetwork, hasChange, stagesOf } from "../assumptions.js";
import type { ModelledExperiment, ModelledScenario } from "../experiment.js";

// What the stepwise model cannot do. Asked for, it is refused; as a second opinion, it is named.

type Modelled = Pick<ModelledExperiment, "protocol" | "model">;

/** Why the stepwise model does not apply to a protocol, whatever the faults. */
function stepwiseObstacle({ protocol, model }: Modelled): string | null {
  if (protocol.items === "nodes") return "this protocol's items are the nodes, and that model is for news";
  return model === null ? "the module exports no transitions, and that model needs them" : null;
}

export const TABLE_HAS_NO_TIME =
  "a module's table takes an exchange as one step, and cannot express delay or pauses. " +
  'If the module follows a built-in protocol, export its name, as in transitions: "shuffle".';

export function checkStepwise({ model }: ModelledScenario, opened: Modelled): void {
  if (model.kind !== "stepwise") return;
  const obstacle = stepwiseObstacle(opened);
  if (obstacle !== null) throw new InputError(`model.kind: stepwise does not apply: ${obstacle}. Use paper.`);
  if (model.loss === "measured")
    throw new InputError(
      "model.loss: the stepwise model reads nothing from the trials, and works out their loss itself. Use injected, or a probability.",
    );

  if (model.pInx === "measured")
    throw new InputError(
      "model.pInx: a calibration trial has plain loss only, so it cannot serve the stepwise model. Use self-consistent, uniform or a number.",
    );
}

/** The broken assumptions that the stepwise model does not make. */
export function allowedFor(
  experiment: ModelledExperiment,
  steered: readonly Change[],
  { refused }: Pick<ExchangeCounts, "refused">,
): string[] {
  return [
    ...brokenNetwork(experiment, steered).map(({ name }) => name),
    ...(refused > 0 ? ["refusals"] : []),
  ];
}

/** Why the stepwise model can say nothing of this run, as the end of a sentence. */
export function whyNotStepwise(experiment: ModelledExperiment, steered: readonly Change[]): string | null {
  const obstacle = stepwiseObstacle(experiment);
  if (obstacle !== null) return `${obstacle}.`;
  const channels = stagesOf(experiment, steered).flatMap(channelsOf);
  const isTimed =
    hasChange(experiment, steered, "pause") ||
    channels.some((channel) => timedKeyIn(channel) !== undefined) ||
    (experiment.linkTable?.longestDelayMs ?? 0) > 0;
  return isTimed && experiment.model?.steps === undefined ? TABLE_HAS_NO_TIME : null;
}

/** Whether a run may come to call for the second opinion, as far as its scenario tells. */
export function mayCallForStepwise(experiment: ModelledExperiment): boolean {
  const { scenario } = experiment;
  const mayBreak =
    isSteerable(scenario) || scenario.overlap === "refuse" || brokenNetwork(experiment, []).length > 0;
  return scenario.model.kind === "paper" && mayBreak;
}
