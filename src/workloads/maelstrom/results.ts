import * as z from "zod";
import { quantile } from "../../base/statistics/moments.js";
import { ratio, sum } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import { counted, grouped, percent } from "../../base/words.js";
import { measured, series } from "../../model/predicted.js";
import type { RunOutcome } from "../../results/run-results.js";
import { gapAround } from "../../verdict/comparison.js";
import { checksSchema, decide, verdictOf, type CheckResult } from "../../verdict/decide.js";
import { overloadSentence, type Overload } from "../../verdict/overload.js";
import type { Totals } from "../../verdict/verdict.js";
import type { MessageRound } from "../messages/nodes/recorder.js";
import { messageResultSchema, type MessageResult } from "../messages/results/result.js";
import { MessageResults } from "../messages/results/result-builder.js";
import type { MessageAssessment } from "../messages/theory/theory-side.js";
import type { BroadcastOutcome, ClientCounts } from "./client.js";
import type { ProgramExperiment } from "./open.js";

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

const MOST_STARVED = 0.25;
const PROGRAM_REMEDY = "Use fewer nodes, a lower params.rate, or a program that sleeps while it waits.";

/** Adds that the programs `starved` the machine in that share of the rounds. A longer period would not slow them. */
function programOverload(ofDatagrams: Overload | null, starved: number): Overload | null {
  const ofLoad = `the programs starved the machine of processor time in ${percent(starved, 0)} of the rounds`;
  const reasons = [...(starved > MOST_STARVED ? [ofLoad] : []), ...(ofDatagrams?.reasons ?? [])];
  return reasons.length === 0 ? null : { reasons, remedy: PROGRAM_REMEDY, command: null };
}

/** Why the last reads could not show a lost value, if they could not. */
function obstacleIn(outcomes: readonly BroadcastOutcome[]): string | null {
  if (outcomes.length === 0) return "The nodes are judged by their last reads, when the run has ended.";
  if (outcomes.every(({ acknowledged }) => acknowledged === 0))
    return "No broadcast was acknowledged. Have the program reply with broadcast_ok, or raise rounds or params.rate.";
  return outcomes.some(({ nodesRead }) => nodesRead < 2)
    ? "Fewer than two nodes were running at the end. Restart them earlier."
    : null;
}

function judgeBroadcast(
  outcomes: readonly BroadcastOutcome[],
  nodes: number,
  overload: Overload | null,
): MessageAssessment {
  const [lost, unknown, acknowledged] = (["lost", "unknown", "acknowledged"] as const).map((key) =>
    sum(outcomes.map((trial) => trial[key])),
  );
  const obstacle = obstacleIn(outcomes);
  const checkOf = (name: (typeof BROADCAST_CHECKS)[number], count: number): CheckResult => {
    const found = { gaps: [gapAround(count, 0, null)], more: "rounds" };
    return { name, ...decide(count === 0 && obstacle !== null ? { remedy: obstacle } : found, 0) };
  };
  const checks = [checkOf("lostValues", lost), checkOf("unknownValues", unknown)];
  const examples =
    outcomes
      .find((trial) => trial.lost > 0)
      ?.lostExamples.map(({ value, node }) => `n${node} lacks ${value}`) ?? [];
  const down = Math.max(0, ...outcomes.map(({ nodesRead }) => nodes - nodesRead));
  const findings = [
    lost > 0 &&
      `${counted(lost, "value")} did not reach every running node, with ${grouped(acknowledged)} acknowledged: ${examples.join(", ")}${lost > examples.length ? " and more" : ""}.`,
    unknown > 0 && `A read held ${counted(unknown, "value")} that nobody had broadcast.`,
    lost + unknown === 0 &&
      (obstacle ??
        `Every running node's last read held all of the ${counted(acknowledged, "acknowledged value")}.`),
    down > 0 && obstacle === null && `Not read, because down at the end: ${counted(down, "node")}.`,
  ];
  const explanation = overload === null ? findings.filter(Boolean).join(" ") : overloadSentence(overload);
  const verdict = overload === null ? verdictOf(checks) : "inconclusive";
  return { verdict, explanation, checks, assumptions: [], comparison: [] };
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
    return {
      ...result,
      broadcast: broadcastSummary(this.outcomes(), this.latestCounts, result.datagrams.sent),
    };
  }

  protected override assess(overload: Overload | null): MessageAssessment {
    return judgeBroadcast(this.outcomes(), this.experiment.scenario.nodes, overload);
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
