import type * as z from "zod";
import { InputError, quoted } from "../../base/errors.js";
import { field, isMapping, mapping } from "../../base/fields.js";
import { keysOf, recordOf } from "../../base/records.js";
import type { Faults } from "../../faults/changes.js";
import { meanLoss } from "../../faults/list.js";
import { MODEL_KEY, modelSettingsSchema } from "../../model/experiment.js";
import type { Loss } from "../../model/table.js";
import { commonScenarioSchema, withKeys } from "../../scenario/scenario.js";
import type { Experiment, ParsedScenario } from "../../scenario/scenario.js";
import type { AnyMessageProtocol } from "./protocols/protocol.js";
import { THEORY_CHECKS } from "./theory/list.js";
import type { Theory } from "./theory/theory.js";

export const THEORY_TOLERANCES = recordOf(keysOf(THEORY_CHECKS), (name) => {
  const { unit, tolerance } = THEORY_CHECKS[name];
  return unit.schema.optional().describe(tolerance.description);
});

const params = field(
  (value) => {
    if (!isMapping(value)) throw new InputError(`${quoted(value)} is not a mapping. Write {key: value}.`);
    return value;
  },
  { type: "object" },
);

export const MESSAGE_KEYS = {
  protocol: { params: params.optional().describe("The settings of a message protocol.") },
  confidence: { model: MODEL_KEY },
};
export type MessageInput = ParsedScenario<typeof MESSAGE_KEYS>;

export const messageScenarioSchema = mapping(withKeys(commonScenarioSchema.shape, MESSAGE_KEYS)).extend({
  params,
  model: modelSettingsSchema.pick({ loss: true, runs: true }).optional(),
});

export type MessageScenario = Readonly<z.output<typeof messageScenarioSchema>>;

/** A checked scenario whose nodes send JSON to each other. */
export interface MessageExperiment extends Experiment {
  readonly scenario: MessageScenario;
  /** Null if the protocol has none. */
  readonly theory: Theory | null;
}

/** One whose nodes are a protocol's handlers. */
export interface HandlerExperiment extends MessageExperiment {
  readonly workload: "messages";
  readonly handlers: AnyMessageProtocol;
}

/** The loss that a theory is told of. */
export function toldLoss({ model }: MessageScenario, faults: Faults): Loss {
  const loss = model?.loss;
  return typeof loss === "number"
    ? { request: loss, reply: loss }
    : { request: meanLoss(faults, true), reply: meanLoss(faults, false) };
}
