import { InputError } from "../base/errors.js";
import { FAULTS, keysInUse, type Channel } from "../faults/list.js";
import type { Scenario } from "../scenario/schema.js";
import type { OpenedProtocol } from "../workloads/caches/module/module.js";

// What the stepwise model cannot do. Asked for, it is refused; as a second opinion, it is named.

type Modelled = Pick<OpenedProtocol, "protocol" | "model">;

/** Why the stepwise model does not apply to a protocol, whatever the faults. */
export function stepwiseObstacle({ protocol, model }: Modelled): string | null {
  if (protocol.items === "nodes") return "this protocol's items are the nodes, and that model is for news";
  return model === null ? "the module exports no transitions, and that model needs them" : null;
}

export const TABLE_HAS_NO_TIME = "a module's table takes an exchange as one step, and cannot express delay";
export const NAME_THE_RULES =
  'If the module follows a built-in protocol, export its name, as in transitions: "shuffle".';

/** The first key of `channel` that the stepwise model of this protocol cannot express. */
export function keyBeyondTable({ model }: Pick<Modelled, "model">, channel: Channel): string | undefined {
  if (model?.steps !== undefined) return undefined;
  return FAULTS.flatMap((fault) => (fault.clock === null ? [] : keysInUse(fault, channel))).at(0);
}

export function checkStepwise({ model }: Scenario, opened: Modelled): void {
  if (model.kind !== "stepwise") return;
  const obstacle = stepwiseObstacle(opened);
  if (obstacle !== null) throw new InputError(`model.kind: stepwise does not apply: ${obstacle}. Use paper.`);
  if (model.loss === "measured") {
    throw new InputError(
      "model.loss: the stepwise model reads nothing from the trials, and works out their loss itself. Use injected, or a probability.",
    );
  }
  if (model.pInx === "measured") {
    throw new InputError(
      "model.pInx: a calibration trial has plain loss only, so it cannot serve the stepwise model. Use self-consistent, uniform or a number.",
    );
  }
}
