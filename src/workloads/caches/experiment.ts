import type * as z from "zod";
import { choice, duration, flag, mapping, wholeNumber } from "../../base/fields.js";
import { LIMITS } from "../../base/limits.js";
import { recordOf } from "../../base/records.js";
import { MODEL_KEY, modelSettingsSchema, type ModelledExperiment } from "../../model/experiment.js";
import type { StepRules } from "../../model/table.js";
import { commonScenarioSchema, withKeys } from "../../scenario/scenario.js";
import { RELATIVE } from "../../verdict/check.js";
import type { ForbiddenCells } from "../../verdict/checks/conservation.js";
import { CURVE_MEAN } from "../../verdict/checks/curves.js";
import { CHECKS, TOLERANT_NAMES } from "../../verdict/checks/list.js";
import type { CacheShape } from "./cache/cache.js";
import type { Protocol } from "./protocols/protocol.js";
import { resolvedStreamSchema, STREAM_KEY } from "./stream-setting.js";

export const CACHE_TOLERANCES = {
  ...recordOf(TOLERANT_NAMES, (name) => {
    const { unit, tolerance } = CHECKS[name];
    return unit.schema.default(tolerance.default).describe(tolerance.description);
  }),
  curveMean: RELATIVE.schema.default(CURVE_MEAN.default).describe(CURVE_MEAN.description),
};

export const CACHE_KEYS = {
  nodes: {
    items: wholeNumber(2, LIMITS.items)
      .optional()
      .describe("n. Not for protocols whose items are the nodes."),
    cacheSize: wholeNumber(1, LIMITS.items).default(100).describe("c, the items that a node holds."),
    exchangeSize: wholeNumber(1, LIMITS.items).default(50).describe("s, the items in a message."),
  },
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
    tolerance: mapping(CACHE_TOLERANCES).prefault({}),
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
