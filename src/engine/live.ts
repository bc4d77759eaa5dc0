import type { Change } from "../faults/change-schema.js";
import type { Addresses } from "../network/directory.js";
import type { Ledger } from "../network/ledger.js";
import type { Testbed } from "../scenario/experiment.js";
import type { Exchange } from "../workloads/caches/nodes/exchange.js";
import type { Death } from "../workloads/caches/observers/deaths.js";
import type { Driver, Host, NodeView } from "./node-group.js";
import type { RoundReport } from "./recorder.js";
import { WallClock } from "./wall-clock.js";

export interface LiveListener {
  onReport(report: RoundReport): void;
  /** The last round is over; its exchanges may not be. */
  onLastRound(): void;
  askForPeer(exchange: Exchange): void;
  onError(error: unknown): void;
}

export interface Activity {
  readonly waiting: number;
  readonly ledger: Ledger;
}

/** One worker's nodes on the wall clock. A coordinator calls its methods, in the order in which they stand here. */
export class LiveEngine {
  private readonly clock: WallClock;
  private readonly host: Host;
  private pending: { change: Change; round: number; onApplied: (round: number | null) => void }[] = [];
  private isOver = false;
  private ranInFull = false;

  constructor(
    private readonly testbed: Testbed,
    hostFor: (driver: Driver) => Host,
    private readonly listener: LiveListener,
  ) {
    const onError = (error: unknown): void => listener.onError(error);
    this.clock = new WallClock(-testbed.scenario.warmupRounds * testbed.traffic.periodMs, onError);
    this.host = hostFor({
      nowMs: () => this.clock.nowMs(),
      onRoundStart: (round) => this.enterRound(round),
      onScheduled: () => this.clock.wake(),
      askForPeer: (exchange) => listener.askForPeer(exchange),
      onError,
      onArrival: () => undefined,
      // The ledger has it, and a real network may refuse a datagram.
      onSendError: () => undefined,
    });
  }

  open(host: string): Promise<Addresses> {
    return this.host.transport.open(host);
  }

  async connect(cluster: readonly Addresses[]): Promise<void> {
    this.host.transport.connect(cluster);
    await this.host.prepare?.();
  }

  start(zeroMs: number): void {
    this.clock.start(this.host, zeroMs);
  }

  /** Applies `change` as `round`, or the next round, begins. Gives that round, or null if the trial ends first. */
  apply(change: Change, round: number): Promise<number | null> {
    return new Promise((onApplied) => {
      if (this.isOver) onApplied(null);
      else this.pending.push({ change, round, onApplied });
    });
  }

  watch(exchange: Exchange): void {
    this.host.watch?.(exchange);
  }

  map(tracer: number): string {
    return this.host.map(tracer);
  }

  deaths(): Death[] {
    return this.host.deaths?.() ?? [];
  }

  view(node: number): NodeView {
    const { topology } = this.testbed;
    const label = topology.details.labels?.[node] ?? null;
    return { node, id: topology.idOf(node), label, ...this.host.view(node) };
  }

  /** Begins no more exchanges, and gives up on delayed datagrams. */
  async halt(): Promise<void> {
    this.endRounds();
    await this.host.conclude?.();
    this.host.transport.dropHeld();
  }

  activity(): Activity {
    return { waiting: this.host.waiting, ledger: this.host.shard.counters.ledger };
  }

  /** Gives the shard's final report. */
  async finish(): Promise<unknown> {
    await this.close();
    return this.host.shard.finalReport(this.ranInFull);
  }

  async close(): Promise<void> {
    this.endRounds();
    this.clock.stop();
    await this.host.close();
  }

  private enterRound(round: number): void {
    if (round >= this.testbed.rounds) {
      this.ranInFull = true;
      this.endRounds();
      return void Promise.resolve(this.host.conclude?.()).then(
        () => this.listener.onLastRound(),
        (error: unknown) => this.listener.onError(error),
      );
    }
    const due = this.pending.filter((waiting) => round >= Math.max(0, waiting.round));
    this.pending = this.pending.filter((waiting) => !due.includes(waiting));
    const report = this.host.shard.enterRound(
      round,
      due.map(({ change }) => change),
    );
    if (report !== null) this.listener.onReport(report);
    for (const { onApplied } of due) onApplied(round);
  }

  private endRounds(): void {
    this.isOver = true;
    this.host.end();
    for (const { onApplied } of this.pending.splice(0)) onApplied(null);
  }
}
