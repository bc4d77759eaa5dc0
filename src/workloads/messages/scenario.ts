import * as z from "zod";
import { mapping } from "../../base/fields.js";
import { keysOf } from "../../base/records.js";
import { CACHE_KEYS } from "../../scenario/experiment.js";
import { resolvedScenarioSchema, scenarioSchema, type CacheScenario } from "../../scenario/schema.js";
import { CHECK_NAMES } from "../../verdict/checks/list.js";
import { THEORY_CHECKS } from "./theory/list.js";

const { name, description, protocol, ...common } = resolvedScenarioSchema.omit(CACHE_KEYS).shape;

/** A message protocol's scenario, with every default filled in. */
export const messageScenarioSchema = mapping({
  ...{ name, description, protocol },
  params: scenarioSchema.shape.params.unwrap(),
  ...common,
  model: resolvedScenarioSchema.shape.model.pick({ loss: true, runs: true }).optional(),
  tolerance: z.partialRecord(z.enum([...CHECK_NAMES, ...keysOf(THEORY_CHECKS)]), z.number()),
});
export type MessageScenario = Readonly<z.output<typeof messageScenarioSchema>>;

export type AnyScenario = CacheScenario | MessageScenario;

/** Of resolved scenarios, only these have `params`. */
export const isMessageScenario = (scenario: object): scenario is MessageScenario => "params" in scenario;
