import type { MessageCensus } from "../../../collector/measures.js";
import { Coverage, tracerOrigins } from "../../../collector/tracers.js";
import { Shard } from "../../../engine/node-group.js";
import { newExchangeCounts } from "../../../engine/recorder.js";
import type { Change } from "../../../faults/changes.js";
import type { NodeRange } from "../../../topology/topology.js";
import type { MessageExperiment } from "../experiment.js";
import type { PushCounts } from "../theory/theory.js";
import type { MessageFinalReport, MessageReport } from "./recorder.js";

/** The nodes of a shard: a protocol's handlers, or programs. */
export interface ShardNodes {
  start(): void;
  onOutage(node: number, kind: "crash" | "wipe" | "restart"): void;
  insert(node: number, tracer: number): void;
  measures(): MessageCensus["measures"];
  /** The fields that this kind of node adds to a round's record. */
  roundReport?(): object;
  finalReport(): Pick<MessageFinalReport, "digest" | "extra">;
}

/** One worker's part of a trial of a message protocol, without the means of carrying messages. */
export class MessageShard extends Shard {
  round: number;

  readonly coverage: Coverage;
  /** A message protocol counts only its ticks. */
  readonly exchanges = newExchangeCounts();
  readonly pushes: PushCounts = { sent: [], arriving: [] };
  /** The datagrams that were sent until the last round ended. */
  private sentInRounds: number | null = null;
  private first: MessageCensus | null = null;

  constructor(
    readonly experiment: MessageExperiment,
    private readonly trial: number,
    range: NodeRange,
    private readonly nodes: ShardNodes,
  ) {
    super(experiment, trial, range);
    this.round = 0 - experiment.scenario.warmupRounds;
    this.coverage = new Coverage(range, this.conditions.down);
  }

  /** No more rounds begin. */
  get isOver(): boolean {
    return this.sentInRounds !== null;
  }

  endRounds(): void {
    this.sentInRounds ??= this.gate.ledger.sent;
  }

  /** Starts the nodes, once. A message from a worker that is ahead may come before the first round. */
  begin(): MessageCensus {
    if (this.first === null) this.nodes.start();
    return (this.first ??= this.census(0));
  }

  /** In round 0 the faults come first, since nodes may send as they start. */
  enterRound(round: number, changes: readonly Change[] = []): MessageReport | null {
    const { conditions, gate } = this;
    this.round = round;
    if (round < 0) {
      this.begin();
      return null;
    }
    const [sentBefore, bornBefore] = [round === 0 ? 0 : gate.ledger.sent, conditions.tracers];
    const before = round === 0 ? null : this.census(bornBefore);
    const events = this.applyFaults(changes);
    this.begin();
    if (round === 0)
      tracerOrigins(this.experiment.scenario, this.trial).forEach((node, tracer) =>
        this.insert(node, tracer),
      );
    let tracer = bornBefore;
    for (const { kind, node } of events)
      if (kind === "insert") this.insert(node, tracer++);
      else if (this.hosts(node)) this.nodes.onOutage(node, kind);

    const census = before ?? this.census(bornBefore);
    return { round, changes, census, sentBefore, ...this.counters, extra: this.nodes.roundReport?.() };
  }

  finalReport(isRoundOver: boolean): MessageFinalReport {
    const first = this.begin();
    const round = this.conditions.round + 1;
    const census = this.census(round === 0 ? 0 : this.conditions.tracers);
    const report = {
      round,
      changes: [],
      census: isRoundOver && round > 0 ? census : null,
      sentBefore: this.sentInRounds ?? this.gate.ledger.sent,
      ...this.counters,
      extra: this.nodes.roundReport?.(),
    };
    return { report, first, census, pushes: this.pushes, ...this.nodes.finalReport() };
  }

  map(tracer: number): string {
    return this.coverage.map(tracer, () => true);
  }

  private insert(node: number, tracer: number): void {
    if (this.hosts(node)) this.nodes.insert(node, tracer);
  }

  private census(tracers: number): MessageCensus {
    const up = this.conditions.upAmong(this.range);
    return { up, learnt: this.coverage.totals(tracers), measures: this.nodes.measures() };
  }
}
