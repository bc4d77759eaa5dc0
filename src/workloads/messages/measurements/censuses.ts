// The running nodes and their traffic in each round. Other measurements read their figures off the same censuses.
import { acrossTrials, nonNegative } from "../../../base/statistics/intervals.js";
import { meanOf, ratio, sum } from "../../../base/totals.js";
import { joinCensuses, type MessageCensus } from "../../../collector/measures.js";
import type { Merger } from "../../../engine/parts.js";
import type { Contribution, EndPlace, Measurement, RoundPlace } from "../../../measurements/measurement.js";
import type { RunFacts, SeenContents, Step } from "../../../measurements/measurement.js";
import { outstanding } from "../../../network/ledger.js";
import { keptRoundsOf } from "../../../scenario/scenario.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessagePoint, MessageResult } from "../result.js";
import type { MessageOutcome, WatchedTrial } from "../theory/theory.js";
import { trafficSeries } from "./series.js";

export interface CensusPart {
  /** At the round's end. */
  readonly census: MessageCensus;
  /** The datagrams that were sent in the round. */
  readonly sent: number;
}

export interface FinalCensus extends Omit<MessageOutcome, "isCut"> {
  /** The digest leaves out a part of some node's state. */
  readonly hasHiddenState: boolean;
}

interface KeptTrial extends WatchedTrial {
  readonly censuses: MessageCensus[];
  readonly sent: number[];
  /** An unlimited run keeps only its first rounds, and this one. */
  latest: CensusPart;
  end: (FinalCensus & MessageOutcome) | null;
}

type TrafficPoint = Pick<MessagePoint, "nodesUp" | "messages">;

export class Censuses implements Measurement<CensusPart, FinalCensus> {
  readonly name = "census";
  readonly trials: KeptTrial[] = [];
  private readonly points: TrafficPoint[] = [];
  private readonly keptRounds: number;
  private nodeRounds = 0;

  /** Nodes may run on for `settleMs` after the last round. */
  constructor(
    private readonly experiment: MessageExperiment,
    private readonly settleMs = 0,
  ) {
    this.keptRounds = keptRoundsOf(experiment);
  }

  merger(): Merger<CensusPart, FinalCensus> {
    return {
      round: (parts: readonly CensusPart[]) => ({
        census: joinCensuses(parts.map(({ census }) => census)),
        sent: sum(parts.map(({ sent }) => sent)),
      }),
      end: (parts: readonly FinalCensus[]) => ({
        first: joinCensuses(parts.map(({ first }) => first)),
        census: joinCensuses(parts.map(({ census }) => census)),
        hasHiddenState: parts.some(({ hasHiddenState }) => hasHiddenState),
      }),
    };
  }

  noteContents({ census }: CensusPart, seen: SeenContents): void {
    for (const name in census.measures) seen.measures.add(name);
  }

  addRound(part: CensusPart, { trial, completed }: RoundPlace): void {
    const kept = (this.trials[trial] ??= { censuses: [], sent: [], latest: part, end: null });
    kept.latest = part;
    // A census comes before the next round's crashes, so it counts the nodes that ran in this one.
    if (completed > 0) this.nodeRounds += part.census.up;
    if (!this.isKept(completed)) return;
    kept.censuses.push(part.census);
    kept.sent.push(part.sent);
  }

  addEnd(end: FinalCensus, { trial, ledger }: EndPlace): void {
    // It was stopped before all workers had begun round 0.
    if (trial >= this.trials.length) return;
    this.trials[trial].end = { ...end, isCut: ledger.dropped.shutdown > 0 || outstanding(ledger) !== 0 };
  }

  prepare(): void {
    this.points.length = 0;
  }

  analyse({ completed }: Step): Partial<MessagePoint> {
    const sent = this.trials.map((trial) => trial.sent.at(completed) ?? trial.latest.sent);
    const point = {
      nodesUp: meanOf(this.at(completed).map(({ up }) => up)),
      messages: meanOf(sent) / this.experiment.scenario.nodes,
    };
    if (this.isKept(completed)) this.points.push(point);
    return point;
  }

  /** Whether the series have room for the census after so many rounds. */
  isKept(completed: number): boolean {
    return completed <= this.keptRounds;
  }

  /** Each trial's census after so many rounds. */
  at(completed: number): MessageCensus[] {
    return this.trials.map(({ censuses, latest }) => censuses.at(completed) ?? latest.census);
  }

  /** Each trial's final census or, until it has ended, its latest. */
  last(): MessageCensus[] {
    return this.trials.map(({ end, latest }) => (end ?? latest).census);
  }

  /** The time for which nodes ran, summed over them. */
  nodeMs(): number {
    const settling = sum(this.trials.map(({ end }) => end?.census.up ?? 0));
    return this.nodeRounds * this.experiment.traffic.periodMs + this.settleMs * settling;
  }

  contribute({
    exchanges,
    datagrams,
    trials,
    ended,
    ledgers,
    busySeconds,
  }: RunFacts): Contribution<MessageResult> {
    const { nodes, confidence } = this.experiment.scenario;
    const { sent, bytes } = datagrams;
    const nodeSeconds = this.nodeMs() / 1000;
    const perNode = ledgers.map((ledger) => ledger.sent / nodes);
    return {
      fields: {
        ticks: { taken: exchanges.started, missed: exchanges.missedTicks },
        datagramsPerSecond: ratio(ended.ledger.sent, busySeconds),
      },
      observed: {
        ...trafficSeries(this.points),
        messagesPerNode: ratio(sent, nodes * trials),
        bytesPerSecond: bytes && ratio(bytes.sent, nodeSeconds),
        deliveredBytesPerSecond: bytes && ratio(bytes.delivered, nodeSeconds),
      },
      intervals: { "observed.messagesPerNode": nonNegative(acrossTrials(perNode, confidence)) },
    };
  }
}
