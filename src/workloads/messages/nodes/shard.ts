import { sum } from "../../../base/totals.js";
import { MAP_STATES } from "../../../collector/census.js";
import { Coverage } from "../../../collector/coverage.js";
import { newExchangeCounts } from "../../../collector/tally.js";
import { tracerOrigins } from "../../../collector/tracers.js";
import type { TrialShard } from "../../../engine/node-group.js";
import type { Counters } from "../../../engine/recorder.js";
import type { Change } from "../../../faults/change-schema.js";
import { Conditions } from "../../../faults/conditions.js";
import { Injector } from "../../../faults/injector.js";
import { FaultGate } from "../../../network/fault-gate.js";
import type { NodeRange } from "../../caches/nodes/population.js";
import type { MessageTestbed } from "../experiment.js";
import type { MessageCensus, PushCounts } from "../theory/theory.js";
import type { MessageFinalReport, MessageReport } from "./recorder.js";

/** The nodes of a shard: a protocol's handlers, or programs. */
export interface ShardNodes {
  start(): void;
  onOutage(node: number, kind: "crash" | "wipe" | "restart"): void;
  insert(node: number, tracer: number): void;
  measures(): MessageCensus["measures"];
  /** What only this kind of node adds to the reports. */
  roundReport?(): Pick<MessageReport, "client">;
  finalReport(): Pick<MessageFinalReport, "digest" | "broadcast">;
}

/** One worker's part of a trial of a message protocol, without the means of carrying messages. */
export class MessageShard implements TrialShard {
  round: number;
  readonly conditions: Conditions;
  readonly gate: FaultGate;
  readonly coverage: Coverage;
  readonly ticks = newExchangeCounts();
  readonly pushes: PushCounts = { sent: [], arriving: [] };
  /** The datagrams that were sent until the last round ended. */
  private sentInRounds: number | null = null;
  private first: MessageCensus | null = null;

  constructor(
    readonly testbed: MessageTestbed,
    private readonly trial: number,
    readonly range: NodeRange,
    private readonly nodes: ShardNodes,
  ) {
    const { scenario, names } = testbed;
    this.round = 0 - scenario.warmupRounds;
    this.conditions = new Conditions(scenario, names, trial);
    this.coverage = new Coverage(range);
    this.gate = new FaultGate(new Injector(testbed, scenario.seed, trial), this.conditions.down);
    this.gate.injector.set(this.conditions.faults);
  }

  get counters(): Counters {
    return structuredClone({ exchanges: this.ticks, ledger: this.gate.ledger });
  }

  /** No more rounds begin. */
  get isOver(): boolean {
    return this.sentInRounds !== null;
  }

  endRounds(): void {
    this.sentInRounds ??= this.gate.ledger.sent;
  }

  isUp(node: number): boolean {
    return this.conditions.down[node] === 0;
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
    const [sentBefore, faultsBefore, bornBefore] = [
      round === 0 ? 0 : gate.ledger.sent,
      conditions.faults,
      conditions.tracers,
    ];
    const before = round === 0 ? null : this.census(bornBefore);
    const events = conditions.enterNext(changes);
    if (conditions.faults !== faultsBefore) gate.injector.set(conditions.faults);
    this.begin();
    if (round === 0)
      tracerOrigins(this.testbed.scenario, this.trial).forEach((node, tracer) => this.insert(node, tracer));
    let tracer = bornBefore;
    for (const { kind, node } of events) {
      if (kind === "insert") this.insert(node, tracer++);
      else if (this.hosts(node)) this.nodes.onOutage(node, kind);
    }
    const census = before ?? this.census(bornBefore);
    return { round, changes, census, sentBefore, ...this.counters, ...this.nodes.roundReport?.() };
  }

  finalReport(isRoundOver: boolean): MessageFinalReport {
    const first = this.begin();
    const round = this.conditions.round + 1;
    const census = this.census(round === 0 ? 0 : this.conditions.tracers);
    const report = {
      ...{
        round,
        changes: [],
        census: isRoundOver && round > 0 ? census : null,
        sentBefore: this.sentInRounds ?? this.gate.ledger.sent,
      },
      ...this.counters,
      ...this.nodes.roundReport?.(),
    };
    return { report, first, census, pushes: this.pushes, ...this.nodes.finalReport() };
  }

  map(tracer: number): string {
    const { first, end } = this.range;
    const stateAt = (node: number): string =>
      !this.isUp(node)
        ? MAP_STATES.crashed
        : this.coverage.has(node, tracer)
          ? MAP_STATES.holds
          : MAP_STATES.never;
    return Array.from({ length: end - first }, (_, index) => stateAt(first + index)).join("");
  }

  private hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  private insert(node: number, tracer: number): void {
    if (this.hosts(node)) this.nodes.insert(node, tracer);
  }

  private census(tracers: number): MessageCensus {
    const { first, end } = this.range;
    const down = this.conditions.downCount === 0 ? 0 : sum(this.conditions.down.subarray(first, end));
    return { up: end - first - down, learnt: this.coverage.totals(tracers), measures: this.nodes.measures() };
  }
}
