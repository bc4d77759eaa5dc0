import type * as z from "zod";
import { mapping } from "../../base/fields.js";
import { keysOf, recordOf } from "../../base/records.js";
import type { HoldingScenario } from "../../collector/reported-items.js";
import { MODEL_KEY, modelSettingsSchema } from "../../model/experiment.js";
import type { ModelledExperiment, SizedScenario } from "../../model/experiment.js";
import { ITEM_KEYS } from "../../model/item-settings.js";
import { resolvedStreamSchema, STREAM_KEY } from "../../model/stream-setting.js";
import { commonScenarioSchema, PARAMS_KEY, paramsSchema, withKeys } from "../../scenario/scenario.js";
import type { Experiment, ParsedScenario } from "../../scenario/scenario.js";
import type { AnyMessageProtocol } from "./protocols/protocol.js";
import { THEORY_CHECKS } from "./theory/list.js";
import type { Theory } from "./theory/theory.js";

export const THEORY_TOLERANCES = recordOf(keysOf(THEORY_CHECKS), (name) => {
  const { unit, tolerance } = THEORY_CHECKS[name];
  return unit.schema.optional().describe(tolerance.description);
});

/** The keys of any nodes that send messages, and then with those of nodes that hold items. */
export const MESSAGE_KEYS = { protocol: { params: PARAMS_KEY }, confidence: { model: MODEL_KEY } };
export const HANDLER_KEYS = { ...MESSAGE_KEYS, nodes: ITEM_KEYS, tracers: { tracerStream: STREAM_KEY } };
export type MessageInput = ParsedScenario<typeof MESSAGE_KEYS>;
export type HandlerInput = ParsedScenario<typeof HANDLER_KEYS>;

const { kind, pInx, ...theorySettings } = modelSettingsSchema.shape;

export const messageScenarioSchema = mapping(withKeys(commonScenarioSchema.shape, HANDLER_KEYS)).extend({
  params: paramsSchema,
  cacheSize: ITEM_KEYS.cacheSize.unwrap().optional(),
  exchangeSize: ITEM_KEYS.exchangeSize.unwrap().optional(),
  tracerStream: resolvedStreamSchema,
  model: mapping({ kind: kind.unwrap().optional(), pInx: pInx.optional(), ...theorySettings }).optional(),
});

export type MessageScenario = Readonly<z.output<typeof messageScenarioSchema>>;

/** Keeps the defaults of the keys for items out of a resolved scenario. */
export const NO_ITEMS = { cacheSize: undefined, exchangeSize: undefined, tracerStream: undefined };

/** Whether the nodes say which items they hold. */
export const holdsItems = (
  scenario: MessageScenario,
): scenario is MessageScenario & HoldingScenario & SizedScenario => scenario.items !== undefined;

/** A checked scenario whose nodes send JSON to each other. */
export interface MessageExperiment extends Experiment {
  readonly scenario: MessageScenario;
  /** The model that it is held to, with the `params` that this takes. Null if there is none. */
  readonly theory: (Theory & { readonly params: unknown }) | null;
  /** The experiment as a model of cache gossip sees it, if it is held to one. */
  readonly itemModel?: ModelledExperiment;
  /** The events that the result lists even if none comes. */
  readonly knownEvents?: readonly string[];
}

/** One whose nodes are a protocol's handlers. */
export interface HandlerExperiment extends MessageExperiment {
  readonly workload: "messages";
  readonly handlers: AnyMessageProtocol;
  readonly isBuiltIn: boolean;
}
