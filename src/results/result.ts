import * as z from "zod";
import { FATES } from "../collector/tally.js";
import { exchangeCountsSchema } from "../engine/recorder.js";
import { changeSchema } from "../faults/change-schema.js";
import { measured, predictedSchema, series, sideSchema, transitionsSchema } from "../model/predicted.js";
import { datagramsSchema } from "../network/ledger.js";
import { resolvedScenarioSchema } from "../scenario/schema.js";
import { readingSchema } from "../topology/files/reading.js";
import { assessmentSchema } from "../verdict/verdict.js";

export const FORMAT_VERSION = 1;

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
  membership: z
    .object({ inDegree: series, deadLinks: z.number(), components: z.number(), deadLinksByRound: series })
    .optional(),
});

export const recordedChangeSchema = changeSchema.extend({
  round: z.int(),
  source: z.enum(["timeline", "command"]),
});

/** `result.json`. */
export const cacheResultSchema = z.object({
  formatVersion: z.int(),
  version: z.string().describe("Of gossiplab."),
  scenario: resolvedScenarioSchema,
  ...assessmentSchema.shape,
  partial: z.boolean().describe("The run ended before all its rounds and trials were done."),
  failure: z.string().nullable(),
  notices: z.array(z.string()).readonly(),
  rounds: z.int().describe("Completed."),
  trials: z.int(),
  stateDigest: z.string().nullable(),
  exchangesPerSecond: measured,
  topology: z.object({
    nodes: z.int(),
    links: z.int(),
    components: z.int(),
    file: readingSchema.nullable().default(null),
  }),
  changes: z.array(recordedChangeSchema),
  observed: observedSchema,
  predicted: predictedSchema,
  exchanges: exchangeCountsSchema,
  fates: z.record(z.enum(FATES), fateSchema),
  datagrams: datagramsSchema,
});

export type CacheResult = Readonly<z.output<typeof cacheResultSchema>>;
export type Observed = z.output<typeof observedSchema>;
export type FateSummary = z.output<typeof fateSchema>;
export type RecordedChange = z.output<typeof recordedChangeSchema>;
