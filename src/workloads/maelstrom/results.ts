import * as z from "zod";
import { quantile } from "../../base/statistics/moments.js";
import { ratio, sum, sumCounts } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import { percent } from "../../base/words.js";
import { joinBases, type Basis } from "../../collector/basis.js";
import { measured, series } from "../../model/predicted.js";
import type { RunOutcome } from "../../results/run-results.js";
import { timelineObstacle } from "../../scenario/idle-changes.js";
import { checksSchema } from "../../verdict/check-result.js";
import { type Overload } from "../../verdict/overload.js";
import type { Totals } from "../../verdict/overload.js";
import type { MessageRound } from "../messages/nodes/recorder.js";
import { messageResultSchema, type MessageResult } from "../messages/results/result.js";
import { MessageResults } from "../messages/results/result-builder.js";
import type { MessageAssessment } from "../messages/results/result-builder.js";
import type { BroadcastOutcome, ClientCounts } from "./client.js";
import type { ProgramExperiment } from "./open.js";
import { BROADCAST_CHECKS, broadcastOpinion, failedIn } from "./opinion.js";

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

/** `result.json` of programs. */
export const programResultSchema = messageResultSchema.extend({
  workload: z.literal("programs"),
  checks: checksSchema(BROADCAST_CHECKS),
  broadcast: broadcastSchema,
});
export type ProgramResult = MessageResult & { readonly broadcast: BroadcastSummary };

/** Null unless every trial has counted its reads. */
function readsIn(outcomes: readonly BroadcastOutcome[]): NonNullable<BroadcastOutcome["reads"]> | null {
  const counts = outcomes.flatMap(({ reads }) => reads ?? []);
  return counts.length === 0 || counts.length < outcomes.length ? null : sumCounts(counts);
}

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
  const isCounted = outcomes.length > 0 && outcomes.every(({ messages }) => messages !== undefined);
  const [median, p95, max] = [50, 95, 100].map((percent) => percentiles.at(percent) ?? null);
  const reads = readsIn(outcomes);
  return {
    operations,
    acknowledged: sum(counts.map(({ acknowledged }) => acknowledged)),
    failed: failedIn(outcomes),
    failedReads: reads && reads.sent - reads.answered,
    lost: outcomes.some(({ nodesRead }) => nodesRead > 0) ? sum(outcomes.map(({ lost }) => lost)) : null,
    messagesPerOperation: ratio(
      isCounted ? sum(outcomes.map(({ messages = 0 }) => messages)) : datagrams,
      operations,
    ),
    stableLatencyMs: { median, p95, max },
    latencyPercentilesMs: percentiles,
  };
}

const MOST_STARVED = 0.25;
const PROGRAM_REMEDY = "Use fewer nodes, a lower params.rate, or a program that sleeps while it waits.";

/** Adds that the programs `starved` the machine in that share of the rounds. A longer period would not slow them. */
function programOverload(ofDatagrams: Overload | null, starved: number): Overload | null {
  const ofLoad = `the programs starved the machine of processor time in ${percent(starved, 0)} of the rounds`;
  const reasons = [...(starved > MOST_STARVED ? [ofLoad] : []), ...(ofDatagrams?.reasons ?? [])];
  return reasons.length === 0 ? null : { reasons, remedy: PROGRAM_REMEDY, command: null };
}

/** Builds the result of programs, which are judged by what their client has read. */
export class ProgramResults extends MessageResults<ProgramExperiment> {
  private readonly load = { rounds: 0, starved: 0 };
  private latestCounts: ClientCounts | undefined;

  override overload(totals: Totals): Overload | null {
    return programOverload(super.overload(totals), ratio(this.load.starved, this.load.rounds) ?? 0);
  }

  override result(outcome: RunOutcome, totals?: Totals): ProgramResult {
    const result = super.result(outcome, totals);
    const stable = sum(this.outcomes().map(({ stableLatenciesMs }) => stableLatenciesMs.length));
    const lost = sum(this.outcomes().map((trial) => trial.lost));
    const { sent = 0, answered = 0 } = readsIn(this.outcomes()) ?? {};
    const ofLatencies: Basis[] = [
      { kind: "stable", seen: stable, of: stable + lost },
      { kind: "answered", seen: answered, of: sent },
    ];
    return {
      ...result,
      bases: joinBases(result.bases, {
        "broadcast.stableLatencyMs": ofLatencies,
        "broadcast.latencyPercentilesMs": ofLatencies,
      }),
      broadcast: broadcastSummary(this.outcomes(), this.latestCounts, result.datagrams.sent),
    };
  }

  protected override assess(overload: Overload | null): MessageAssessment {
    const untested = timelineObstacle(this.experiment, this.rounds, this.steered);
    return { ...broadcastOpinion(this.outcomes(), this.experiment, overload, untested), comparison: [] };
  }

  /** Earlier releases laid a grid out as the squarest full rectangle. */
  protected override wasPlayedOtherwise(): boolean {
    const { nodes, details } = this.experiment.topology;
    return super.wasPlayedOtherwise() || nodes % (details.columns ?? 1) !== 0;
  }

  /** Programs run on while the values settle. */
  protected override nodeMs(): number {
    const settling = sum(this.trials.map(({ end }) => end?.census.up ?? 0));
    return super.nodeMs() + msOf(this.experiment.programs.settle) * settling;
  }

  protected override keepRound(record: MessageRound & { readonly client?: ClientCounts }): void {
    super.keepRound(record);
    this.latestCounts = record.client;
    this.load.rounds++;
    this.load.starved += Number(record.client?.isStarved === true);
  }

  private outcomes(): BroadcastOutcome[] {
    return this.trials.flatMap(
      ({ end }) => (end as { broadcast?: BroadcastOutcome } | null)?.broadcast ?? [],
    );
  }
}
