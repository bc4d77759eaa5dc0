// What the checks of a model of cache gossip know of a run before it begins.
import { InputError } from "../base/errors.js";
import { ordinaryItems, type ModelledExperiment, type ModelledScenario } from "../model/experiment.js";
import type { CheckSettings } from "./check.js";
import { forbiddenCells } from "./checks/conservation.js";
import { CURVE_MEAN } from "./checks/curves.js";
import { CHECKS, checksFor, TOLERANT_NAMES } from "./checks/list.js";

export function checkSettingsOf(
  scenario: ModelledScenario,
  { protocol, model }: Pick<ModelledExperiment, "protocol" | "model">,
  trials = 1,
): CheckSettings {
  const { nodes, cacheSize, tolerance } = scenario;
  const { kind, pInx, loss } = scenario.model;
  const isDerived = kind !== "reference";
  const measured = {
    table: isDerived && model === null,
    pInx: isDerived && pInx === "measured",
    loss: loss === "measured",
  };
  const { completed, replyLost } = forbiddenCells(model, scenario);
  return {
    ...{ protocol, nodes, trials, items: ordinaryItems(scenario), cacheSize, measured },
    movesWholeCaches: !isDerived && 2 * scenario.exchangeSize > cacheSize,
    stream: scenario.tracerStream ?? null,
    curveMean: tolerance.curveMean ?? CURVE_MEAN.default,
    forbidsCells: completed.length + replyLost.length > 0,
  };
}

/** Refuses the tolerance of a check that the run will not make. */
export function checkTolerances({ tolerance, model }: ModelledScenario, settings: CheckSettings): void {
  for (const name of TOLERANT_NAMES.filter(
    (each) => each in tolerance && tolerance[each] !== CHECKS[each].tolerance.default,
  )) {
    if (!checksFor(settings.protocol, model.kind).includes(name))
      throw new InputError(`tolerance.${name}: this protocol does not have that check. Remove it.`);
    const reason = CHECKS[name].notApplicable?.(settings) ?? false;
    if (reason !== false)
      throw new InputError(`tolerance.${name}: that check does not apply. ${reason} Remove it.`);
  }
}
