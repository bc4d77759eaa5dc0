import { suggest } from "../../base/errors.js";
import { ITEM_KEYS } from "../../model/item-settings.js";
import { holdsItems, MESSAGE_KEYS, messageScenarioSchema } from "../messages/experiment.js";
import { lacksField } from "../messages/lacked-fields.js";
import { heldItemsSchema, messagePointSchema, type MessageResult } from "../messages/result.js";
import { MESSAGE_PARTS } from "../messages/workload.js";
import type { Workload } from "../workload.js";
import { hostCommand } from "./machine.js";
import { ExternalNodes } from "./nodes.js";
import { openExternal, type ExternalExperiment } from "./open.js";
import { externalMeasurements } from "./program-counts.js";
import { externalResultSchema } from "./result.js";

const WALL_CLOCK = "programs follow the wall clock";

/** Only a run shows which measures a program prints, but its events are those of the patterns. */
function lacksExternalField(experiment: ExternalExperiment, name: string): string | null {
  const { scenario, knownEvents = [] } = experiment;
  const [side, key = "", inner = ""] = name.split(".");
  if (side === "observed" && key === "measures") return null;
  if (side === "observed" && key.startsWith("events"))
    return knownEvents.some((event) => name.startsWith(`observed.${key}.${event}.`))
      ? null
      : `params.events has no pattern for it. ${knownEvents.length === 0 ? "Add one." : suggest(inner, knownEvents)}`;
  if (side === "observed" && key in heldItemsSchema.shape && !holdsItems(scenario))
    return "no items are counted. Set items, or remove it.";
  return lacksField(experiment, name);
}

/** Unmodified programs, each in a network namespace of its own. */
export const externalWorkload: Workload<ExternalExperiment, MessageResult> = {
  ...MESSAGE_PARTS,
  name: "external",
  title: "a program on its own sockets",
  protocols: ["external"],
  keys: { ...MESSAGE_KEYS, nodes: ITEM_KEYS },
  refusedModes: { stepped: WALL_CLOCK, simulated: WALL_CLOCK },
  startsPrograms: true,
  hostCommand,
  schemas: { scenario: messageScenarioSchema, result: externalResultSchema, point: messagePointSchema },
  open: openExternal,
  nodeGroup: (experiment, options, driver) => new ExternalNodes(experiment, options, driver),
  measurements: externalMeasurements,
  lacksField: lacksExternalField,
};
