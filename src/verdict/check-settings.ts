import { InputError } from "../base/errors.js";
import { ordinaryItems, type Scenario } from "../scenario/schema.js";
import type { OpenedProtocol } from "../workloads/caches/module/module.js";
import type { CheckSettings } from "./check.js";
import { CHECK_NAMES, CHECKS, checksFor } from "./checks/list.js";

export function checkSettingsOf(
  scenario: Scenario,
  { protocol, model }: Pick<OpenedProtocol, "protocol" | "model">,
): CheckSettings {
  const { nodes, cacheSize, confidence } = scenario;
  const measured = {
    table: model === null,
    pInx: scenario.model.pInx === "measured",
    loss: scenario.model.loss === "measured",
  };
  return { protocol, nodes, items: ordinaryItems(scenario), cacheSize, confidence, measured };
}

/** Refuses the tolerance of a check that the run will not make. */
export function checkTolerances({ tolerance }: Scenario, settings: CheckSettings): void {
  for (const name of CHECK_NAMES.filter((each) => tolerance[each] !== CHECKS[each].tolerance.default)) {
    if (!checksFor(settings.protocol).includes(name))
      throw new InputError(`tolerance.${name}: this protocol does not have that check. Remove it.`);
    const reason = CHECKS[name].notApplicable?.(settings) ?? false;
    if (reason !== false)
      throw new InputError(`tolerance.${name}: that check does not apply. ${reason} Remove it.`);
  }
}
