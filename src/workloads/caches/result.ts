import * as z from "zod";
import { FATES } from "../../collector/tally.js";
import { exchangeCountsSchema } from "../../engine/counters.js";
import { withCommonFields } from "../../measurements/common.js";
import { measured, predictedSchema, series, sideSchema, transitionsSchema } from "../../model/predicted.js";
import { commonResultSchema, latencySchema, type CommonResult } from "../../results/result.js";
import { itemOpinionSchema } from "../../verdict/item-opinion.js";
import { cacheScenarioSchema } from "./experiment.js";
import { fittedSchema } from "./measurements/fitted.js";

/** The exchanges of one fate. All but their number is measured on the sampled ones, and null without any. */
const fateSchema = z.object({
  exchanges: z.int(),
  sampled: z.int(),
  created: measured.describe("Copies that the pair gained, as a mean for one exchange."),
  destroyed: measured.describe("Copies that it lost."),
  vanished: measured.describe("Items that left both caches."),
  transitions: transitionsSchema,
});

/** The nodes' side of a result. A figure that nothing was observed for is null, and a series empty. */
const observedSchema = sideSchema.extend({
  pInxByRound: z.array(measured),
  loss: z
    .object({ request: measured, reply: measured })
    .describe("Requests that were not served, and replies that were not applied, whatever the cause."),
  deliveredBytesPerSecond: measured.default(null).describe("Of `bytesPerSecond`, those that reach a node."),
  nodesUp: series,
  latencyMs: latencySchema,
  membership: z
    .object({ inDegree: series, deadLinks: z.number(), components: z.number(), deadLinksByRound: series })
    .optional(),
});

/** `result.json` of cache gossip. */
export const cacheResultSchema = commonResultSchema.extend({
  workload: z.literal("caches"),
  scenario: cacheScenarioSchema,
  ...itemOpinionSchema.shape,
  fitted: fittedSchema.nullable().default(null),
  exchangesPerSecond: measured,
  observed: withCommonFields(observedSchema),
  predicted: predictedSchema,
  exchanges: exchangeCountsSchema,
  fates: z.record(z.enum(FATES), fateSchema),
});
export type CacheResult = Readonly<z.output<typeof cacheResultSchema>>;

export type ResultSide = CacheResult["observed" | "predicted"];

export const isCacheResult = (result: CommonResult): result is CacheResult => result.workload === "caches";

export type FateSummary = z.output<typeof fateSchema>;
