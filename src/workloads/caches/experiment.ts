import type * as z from "zod";
import { choice, duration, flag, mapping } from "../../base/fields.js";
import { MODEL_KEY, modelSettingsSchema, type ModelledExperiment } from "../../model/experiment.js";
import { ITEM_KEYS } from "../../model/item-settings.js";
import { resolvedStreamSchema, STREAM_KEY } from "../../model/stream-setting.js";
import type { StepRules } from "../../model/table.js";
import { commonScenarioSchema, PARAMS_KEY, withKeys } from "../../scenario/scenario.js";
import type { ForbiddenCells } from "../../verdict/checks/conservation.js";
import type { CacheShape } from "./cache/cache.js";
import type { Protocol } from "./protocols/protocol.js";

export const CACHE_KEYS = {
  protocol: { params: PARAMS_KEY },
  nodes: ITEM_KEYS,
  period: {
    timeout: duration.optional().describe("How long a node waits for a reply. Less than the period."),
    overlap: choice(["interleave", "refuse"])
      .default("interleave")
      .describe("What a waiting node does with a request: `interleave` serves it, `refuse` answers busy."),
  },
  tracers: { tracerStream: STREAM_KEY },
  workers: {
    trace: flag
      .default(false)
      .describe("Records the exchanges that touch a tracer, for `gossiplab explain`."),
  },
  timeline: { model: MODEL_KEY },
};

export const cacheScenarioSchema = mapping(withKeys(commonScenarioSchema.shape, CACHE_KEYS))
  .required({ timeout: true })
  .extend({
    tracerStream: resolvedStreamSchema,
    model: modelSettingsSchema,
    tolerance: commonScenarioSchema.shape.tolerance.default({}),
  });
export type CacheScenario = Readonly<z.output<typeof cacheScenarioSchema>>;

/** A checked scenario of cache gossip, with its topology built and its protocol loaded. */
export interface CacheExperiment extends ModelledExperiment {
  readonly workload: "caches";
  readonly scenario: CacheScenario;
  readonly protocol: Protocol;

  readonly cacheShape: CacheShape;
  /** Its rules are a user's, or are held to another protocol's model. It is then watched more closely. */
  readonly isUnderTest: boolean;
  /** The built-in protocol whose rules its model has, if any. */
  readonly reference: { readonly name: string; readonly steps?: StepRules } | null;
  readonly forbiddenCells: ForbiddenCells;
}
