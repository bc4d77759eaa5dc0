import * as z from "zod";
import { keysOf } from "../../../base/records.js";
import { cohortSchema } from "../../../model/cohort.js";
import { measured, series } from "../../../model/predicted.js";
import { commonResultSchema, type CommonResult } from "../../../results/result.js";
import { checksSchema } from "../../../verdict/decide.js";
import { messageScenarioSchema } from "../experiment.js";
import { MESSAGE_CHECKS } from "../theory/list.js";
import { comparedFigureSchema, messagePredictedSchema } from "../theory/theory.js";

const curve = z.object({ mean: series, sd: series });
const byRound = z.array(measured);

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
    z.object({ mean: z.number(), sd: z.number(), min: z.number(), max: z.number() }),
  ),
});
export type MessagePoint = z.output<typeof messagePointSchema>;

const messageSeriesSchema = z.object({
  tracers: z.int().describe("Born in round 0, in all trials."),
  coverage: curve,
  inserted: z.array(z.object({ round: z.int(), tracers: z.int(), coverage: curve })),
  measures: z.record(z.string(), z.object({ mean: byRound, sd: byRound, min: byRound, max: byRound })),
  messagesByRound: series,
  nodesUp: series,
});
export type MessageSeries = z.output<typeof messageSeriesSchema>;

/** `result.json` of a message protocol. */
export const messageResultSchema = commonResultSchema.extend({
  workload: z.literal("messages"),
  scenario: messageScenarioSchema,
  checks: checksSchema(keysOf(MESSAGE_CHECKS)),
  stepwise: z.null(),
  observed: messageSeriesSchema.extend({
    residue: measured,
    messagesPerNode: measured,
    bytesPerSecond: measured,
    deliveredBytesPerSecond: measured,
  }),
  predicted: messagePredictedSchema.nullable().describe("Null with no model."),
  comparison: z.array(comparedFigureSchema).describe("The figures behind the checks."),
  ticks: z.object({ taken: z.int(), missed: z.int() }),
  datagramsPerSecond: measured,
});
export type MessageResult = Pick<CommonResult, "workload" | "checks"> &
  Readonly<Omit<z.output<typeof messageResultSchema>, "workload" | "checks">>;
