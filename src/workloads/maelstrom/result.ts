import * as z from "zod";
import { measured, series } from "../../model/predicted.js";
import { checksSchema } from "../../verdict/check-result.js";
import { messageResultSchema, type MessageResult } from "../messages/result.js";
import { BROADCAST_CHECKS } from "./opinion.js";

const broadcastSchema = z.object({
  operations: z.int(),
  acknowledged: z.int(),
  failed: z
    .int()
    .nullable()
    .default(null)
    .describe("Broadcasts that got an error or no answer. Null until the end."),
  failedReads: z.int().nullable().default(null).describe("The same for reads."),
  lost: z.int().nullable().describe("Null until the last reads."),
  messagesPerOperation: measured,
  stableLatencyMs: z.object({ median: measured, p95: measured, max: measured }),
  latencyPercentilesMs: series.describe("The 0th to the 100th."),
});

export type BroadcastSummary = z.output<typeof broadcastSchema>;

/** `result.json` of Maelstrom's programs. */
export const maelstromResultSchema = messageResultSchema.extend({
  workload: z.literal("programs"),
  checks: checksSchema(BROADCAST_CHECKS),
  broadcast: broadcastSchema,
});
export type MaelstromResult = MessageResult & { readonly broadcast: BroadcastSummary };
