import * as z from "zod";
import { keysOf } from "../../base/records.js";
import { eventsSchema, roundEventsSchema } from "../../collector/event-totals.js";
import { spreadSchema } from "../../collector/trajectories.js";
import { withCommonFields } from "../../measurements/common.js";
import { cohortSchema } from "../../model/cohort.js";
import { itemSideSchema, measured, predictedSchema, series } from "../../model/predicted.js";
import type { Predicted } from "../../model/predicted.js";
import { commonResultSchema, latencySchema, type CommonResult } from "../../results/result.js";
import { roundPointSchema } from "../../verdict/analysis.js";
import { CHECK_NAMES } from "../../verdict/checks/list.js";
import { checksSchema } from "../../verdict/check-result.js";
import { itemOpinionSchema } from "../../verdict/item-opinion.js";
import { messageScenarioSchema } from "./experiment.js";
import { MESSAGE_CHECKS } from "./theory/list.js";
import { comparedFigureSchema, messagePredictedSchema, type MessagePredicted } from "./theory/theory.js";

const curve = z.object({ mean: series, sd: series });
const byRound = z.array(measured);

const momentsSchema = z.object({
  ...{ mean: z.number(), sd: z.number(), min: z.number(), max: z.number() },
  low: z.number().optional().describe("With `high`, the interval of the mean across the trials."),
  high: z.number().optional(),
});
const momentSeries = z.object({
  mean: byRound,
  sd: byRound,
  min: byRound,
  max: byRound,
  low: byRound.optional(),
  high: byRound.optional(),
});

/** The nodes after `round` rounds, as a mean over the trials. */
export const messagePointSchema = z.object({
  round: z.int(),
  nodesUp: z.number(),
  messages: z.number().describe("For each node, in the round before."),
  coverage: z
    .array(
      cohortSchema
        .pick({ round: true, first: true, size: true })
        .extend({ mean: z.number(), sd: z.number() }),
    )
    .describe("Of the scenario's own tracers, and then of each round's insertions."),
  measures: z.record(
    z.string(),
    momentsSchema.extend({ reporting: z.number().describe("The share of the running nodes that gave it.") }),
  ),
  events: roundEventsSchema.optional().describe("In the round before, if there was any."),
  cacheSizes: momentsSchema.optional(),
  cohorts: z
    .array(roundPointSchema.shape.cohorts.element.partial({ predicted: true }))
    .optional()
    .describe("Where nodes hold items: the tracers as cache gossip has them."),
});
export type MessagePoint = z.output<typeof messagePointSchema>;

const messageSeriesSchema = z.object({
  tracers: z.int().describe("Born in round 0, in all trials."),
  coverage: curve,
  inserted: z.array(spreadSchema.partial().extend({ round: z.int(), tracers: z.int(), coverage: curve })),
  measures: z.record(z.string(), momentSeries.extend({ reporting: byRound.optional() })),
  eventsByRound: z.record(z.string(), z.object({ count: series, aboutRunning: series })).default({}),
  cacheSizes: momentSeries.optional(),
  messagesByRound: series,
  nodesUp: series,
});
export type MessageSeries = z.output<typeof messageSeriesSchema>;

const { itemsAlive, copies, itemsByRound, stream } = itemSideSchema.shape;
/** What `observed` has only where nodes hold items. */
export const heldItemsSchema = spreadSchema
  .pick({ survivors: true, extinction: true, replication: true })
  .extend({
    ...{ itemsAlive: itemsAlive.unwrap(), copies: copies.unwrap(), itemsByRound: itemsByRound.unwrap() },
    stream: stream.unwrap(),
    cacheSizes: momentSeries,
  });

/** A run that is held against a cache protocol has that model's predictions too. */
const bothPredicted: z.ZodType<MessagePredicted & Partial<Predicted>> = z.union([
  predictedSchema.extend(messagePredictedSchema.shape),
  messagePredictedSchema,
]);

/** `result.json` of a message protocol. */
export const messageResultSchema = commonResultSchema.extend({
  workload: z.literal("messages"),
  scenario: messageScenarioSchema,
  checks: checksSchema([...keysOf(MESSAGE_CHECKS), ...CHECK_NAMES]),
  ...itemOpinionSchema.pick({
    blame: true,
    diagnosis: true,
    isDiagnosed: true,
    violation: true,
    stepwise: true,
  }).shape,
  observed: withCommonFields(messageSeriesSchema).extend({
    ...heldItemsSchema.partial().shape,
    events: eventsSchema.default({}),
    latencyMs: latencySchema,
    residue: measured,
    reliability: measured
      .default(null)
      .describe("The share of the nodes running at the end that have a tracer."),
    unborn: z.int().default(0).describe("The tracers that were never born, in all trials."),
    measureAgesMs: z
      .record(z.string(), z.number())
      .optional()
      .describe("For programs, by measure: the age of the oldest value at the end."),
    messagesPerNode: measured,
    bytesPerSecond: measured,
    deliveredBytesPerSecond: measured,
  }),
  predicted: bothPredicted.nullable().describe("Null with no model."),
  comparison: z.array(comparedFigureSchema).describe("The figures behind the checks."),
  ticks: z.object({ taken: z.int(), missed: z.int() }),
  datagramsPerSecond: measured,
});
export type MessageResult = Pick<CommonResult, "workload" | "checks"> &
  Readonly<Omit<z.output<typeof messageResultSchema>, "workload" | "checks">>;

/** The results of programs extend that of a message protocol. */
export const isMessageResult = (result: CommonResult): result is MessageResult => "ticks" in result;
