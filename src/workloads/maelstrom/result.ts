import * as z from "zod";
import { quantile } from "../../base/statistics/moments.js";
import { ratio, sum } from "../../base/totals.js";
import { measured, series } from "../../model/predicted.js";
import { checksSchema } from "../../verdict/decide.js";
import { messageResultSchema, type MessageResult } from "../messages/results/result.js";
import type { BroadcastOutcome, ClientCounts } from "./client.js";

export const BROADCAST_CHECKS = ["lostValues", "unknownValues"] as const;

const broadcastSchema = z.object({
  operations: z.int(),
  acknowledged: z.int(),
  lost: z.int().nullable().describe("Null until the last reads."),
  messagesPerOperation: measured,
  stableLatencyMs: z.object({ median: measured, p95: measured, max: measured }),
  latencyPercentilesMs: series.describe("The 0th to the 100th."),
});

export type BroadcastSummary = z.output<typeof broadcastSchema>;

/** `result.json` of programs. */
export const programResultSchema = messageResultSchema.extend({
  workload: z.literal("programs"),
  checks: checksSchema(BROADCAST_CHECKS),
  broadcast: broadcastSchema,
});
export type ProgramResult = MessageResult & { readonly broadcast: BroadcastSummary };

/** `running` are the counts of a trial that has not ended. */
export function broadcastSummary(
  outcomes: readonly BroadcastOutcome[],
  running: ClientCounts | undefined,
  datagrams: number,
): BroadcastSummary {
  const counts = outcomes.length === 0 && running !== undefined ? [running] : outcomes;
  const operations = sum(counts.map((trial) => trial.operations));
  const latencies = Float64Array.from(outcomes.flatMap(({ stableLatenciesMs }) => stableLatenciesMs)).sort();
  const percentiles =
    latencies.length === 0
      ? []
      : Array.from({ length: 101 }, (_, percent) => Math.round(10 * quantile(latencies, percent / 100)) / 10);
  const [median, p95, max] = [50, 95, 100].map((percent) => percentiles.at(percent) ?? null);
  return {
    operations,
    acknowledged: sum(counts.map(({ acknowledged }) => acknowledged)),
    lost: outcomes.some(({ nodesRead }) => nodesRead > 0) ? sum(outcomes.map(({ lost }) => lost)) : null,
    messagesPerOperation: ratio(datagrams, operations),
    stableLatencyMs: { median, p95, max },
    latencyPercentilesMs: percentiles,
  };
}
