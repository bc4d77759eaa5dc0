// What Maelstrom's client sent and read back.
import { quantile } from "../../base/statistics/moments.js";
import { ratio, sum, sumCounts } from "../../base/totals.js";
import { msOf } from "../../base/units.js";
import { percent } from "../../base/words.js";
import type { Basis } from "../../collector/basis.js";
import { fromOneWorker, type Merger } from "../../engine/parts.js";
import type { Contribution, Measurement, RunFacts } from "../../measurements/measurement.js";
import { timelineObstacle } from "../../scenario/idle-changes.js";
import type { Overload } from "../../verdict/overload.js";
import { MessageMeasurements } from "../messages/measurements/list.js";
import { Load } from "../processes/load.js";
import type { BroadcastOutcome, ClientCounts } from "./client.js";
import type { MaelstromExperiment } from "./open.js";
import { broadcastOpinion, failedIn } from "./opinion.js";
import type { BroadcastSummary, MaelstromResult } from "./result.js";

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

class Broadcast implements Measurement<ClientCounts, BroadcastOutcome> {
  readonly name = "broadcast";
  /** By trial that has ended. */
  private readonly outcomes: BroadcastOutcome[] = [];
  private latest: ClientCounts | undefined;

  constructor(
    private readonly experiment: MaelstromExperiment,
    private readonly load: Load,
  ) {}

  merger(): Merger<ClientCounts, BroadcastOutcome> {
    return fromOneWorker();
  }

  addRound(counts: ClientCounts): void {
    this.latest = counts;
  }

  addEnd(outcome: BroadcastOutcome): void {
    this.outcomes.push(outcome);
  }

  /** A longer period would not slow the programs down, so the remedy is another. */
  overload(found: Overload | null): Overload | null {
    const { starvedShare } = this.load;
    const ofLoad = `the programs starved the machine of processor time in ${percent(starvedShare, 0)} of the rounds`;
    const reasons = [...(starvedShare > MOST_STARVED ? [ofLoad] : []), ...(found?.reasons ?? [])];
    return reasons.length === 0 ? null : { reasons, remedy: PROGRAM_REMEDY, command: null };
  }

  contribute({ rounds, steered, overload, datagrams }: RunFacts): Contribution<MaelstromResult> {
    const { experiment, outcomes } = this;
    const stable = sum(outcomes.map(({ stableLatenciesMs }) => stableLatenciesMs.length));
    const lost = sum(outcomes.map((trial) => trial.lost));
    const { sent = 0, answered = 0 } = readsIn(outcomes) ?? {};
    const bases: Basis[] = [
      { kind: "stable", seen: stable, of: stable + lost },
      { kind: "answered", seen: answered, of: sent },
    ];
    return {
      fields: {
        ...broadcastOpinion(outcomes, experiment, overload, timelineObstacle(experiment, rounds, steered)),
        broadcast: broadcastSummary(outcomes, this.latest, datagrams.sent),
      },
      bases: { "broadcast.stableLatencyMs": bases, "broadcast.latencyPercentilesMs": bases },
    };
  }
}

export function maelstromMeasurements(experiment: MaelstromExperiment): Measurement[] {
  const shared = new MessageMeasurements(experiment, msOf(experiment.programs.settle));
  const load = new Load();
  return [...shared.list(), load, new Broadcast(experiment, load)];
}
