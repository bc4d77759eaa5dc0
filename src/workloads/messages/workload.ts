import type { Workload } from "../workload.js";
import { HANDLER_KEYS, MESSAGE_KEYS, messageScenarioSchema, THEORY_TOLERANCES } from "./experiment.js";
import type { HandlerExperiment } from "./experiment.js";
import { footprint } from "./footprint.js";
import { WATCHED_CALLS } from "./nodes/call-kinds.js";
import { HandlerNodes } from "./nodes/handler-nodes.js";
import { MESSAGE_MODULES, openHandlers } from "./open.js";
import { BUILT_IN_MESSAGES } from "./protocols/list.js";
import { lacksField } from "./lacked-fields.js";
import { messagePointSchema, messageResultSchema, type MessageResult } from "./result.js";
import { handlerMeasurements } from "./measurements/list.js";

/** What a workload needs whose nodes send JSON to each other, whatever they are made of. */
export const MESSAGE_PARTS = {
  title: "a message protocol",
  keys: MESSAGE_KEYS,
  footprint,
  lacksField,
} satisfies Partial<Workload>;

/** Nodes that keep any state and send any messages, by a protocol's handlers. */
export const messageWorkload: Workload<HandlerExperiment, MessageResult> = {
  ...MESSAGE_PARTS,
  name: "messages",
  protocols: [...BUILT_IN_MESSAGES.keys()],
  keys: HANDLER_KEYS,
  modules: MESSAGE_MODULES,
  tolerances: THEORY_TOLERANCES,
  standIn: "averaging",
  watchedHandlers: WATCHED_CALLS,
  schemas: { scenario: messageScenarioSchema, result: messageResultSchema, point: messagePointSchema },
  open: openHandlers,
  nodeGroup: (experiment, options, driver) => new HandlerNodes(experiment, options, driver),
  measurements: handlerMeasurements,
};
