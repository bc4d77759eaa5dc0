import type { Change } from "../faults/changes.js";
import type { Ledger } from "../network/ledger.js";
import type { Addresses } from "../network/sockets.js";
import { filesRead, type FileRead } from "../scenario/file-reads.js";
import type { Experiment } from "../scenario/scenario.js";
import type { Driver, Exchange, NodeGroup } from "./node-group.js";
import type { Death, NodeView } from "./node-view.js";
import type { FinalReport, RoundReport } from "./recorder.js";

/** Sockets are read this many times after a deadline before it counts, since the reply may be waiting unread. */
const READS_BEFORE_TIMEOUT = 3;
/** Ticks in one turn of the event loop overlap each other, so a turn takes only one node in this many. */
const NODES_PER_TICK_IN_TURN = 500;

/** Runs a group's events at their times, and lets the event loop read the sockets in between. */
class WallClock {
  private zeroMs = Infinity;
  private readonly turnStartsMs: number[] = new Array<number>(READS_BEFORE_TIMEOUT).fill(-Infinity);
  private cancelWake: (() => void) | null = null;
  private wakeAtMs = Infinity;
  private group: NodeGroup | null = null;

  constructor(
    private readonly firstMs: number,
    private readonly onError: (error: unknown) => void,
  ) {}

  nowMs(): number {
    // Until it starts, time stands at the beginning: a message from another worker may come that early.
    return this.zeroMs === Infinity ? this.firstMs : performance.now() - this.zeroMs;
  }

  /** `zeroMs` is when round 0 begins, by `performance.now()`, which a change of the system's time leaves alone. */
  start(group: NodeGroup, zeroMs: number): void {
    this.group = group;
    this.zeroMs = zeroMs;
    this.wake();
  }

  stop(): void {
    this.group = null;
    this.cancelWake?.();
  }

  /** Makes sure that the clock wakes for the group's next event. */
  wake(): void {
    const atMs = this.group?.nextAtMs ?? Infinity;
    if (atMs >= this.wakeAtMs) return;
    this.cancelWake?.();
    this.wakeAtMs = atMs;
    const waitMs = atMs - this.nowMs();
    if (waitMs <= 0) {
      const immediate = setImmediate(() => this.turn());
      this.cancelWake = () => clearImmediate(immediate);
    } else if (this.group?.setAlarm !== undefined)
      this.cancelWake = this.group.setAlarm(waitMs, () => this.turn());
    else {
      const timeout = setTimeout(() => this.turn(), waitMs);
      this.cancelWake = () => clearTimeout(timeout);
    }
  }

  private turn(): void {
    const { group } = this;
    if (group === null) return;
    const nowMs = this.nowMs();
    const readUpToMs = this.turnStartsMs.shift() ?? nowMs;
    this.turnStartsMs.push(nowMs);
    this.wakeAtMs = -Infinity;
    let ticks = Math.ceil(group.timetable.ticks / NODES_PER_TICK_IN_TURN) || Infinity;
    try {
      while (ticks > 0 && group.nextAtMs <= (group.nextKind === "timeout" ? readUpToMs : nowMs)) {
        if (group.nextKind === "tick") ticks--;
        group.runNext();
      }
    } catch (error) {
      return this.onError(error);
    }
    this.wakeAtMs = Infinity;
    this.wake();
  }
}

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
  private readonly group: NodeGroup;
  private pending: { change: Change; round: number; onApplied: (round: number | null) => void }[] = [];
  private isOver = false;
  private ranInFull = false;

  constructor(
    private readonly experiment: Experiment,
    groupFor: (driver: Driver) => NodeGroup,
    private readonly listener: LiveListener,
  ) {
    const onError = (error: unknown): void => listener.onError(error);
    this.clock = new WallClock(-experiment.scenario.warmupRounds * experiment.traffic.periodMs, onError);
    this.group = groupFor({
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
    return this.group.transport.open(host);
  }

  async connect(cluster: readonly Addresses[]): Promise<void> {
    this.group.transport.connect(cluster);
    await this.group.prepare?.();
  }

  start(zeroMs: number): void {
    this.clock.start(this.group, zeroMs);
  }

  /** Applies `change` as `round`, or the next round, begins. Gives that round, or null if the trial ends first. */
  apply(change: Change, round: number): Promise<number | null> {
    return new Promise((onApplied) => {
      if (this.isOver) onApplied(null);
      else this.pending.push({ change, round, onApplied });
    });
  }

  watch(exchange: Exchange): void {
    this.group.watch?.(exchange);
  }

  map(tracer: number): string {
    return this.group.shard.map(tracer);
  }

  deaths(): Death[] {
    return this.group.deaths?.() ?? [];
  }

  view(node: number): NodeView {
    const { topology } = this.experiment;
    const label = topology.details.labels?.[node] ?? null;
    return {
      node,
      id: topology.idOf(node),
      label,
      paused: this.group.shard.conditions.isPaused(node),
      ...this.group.view(node),
    };
  }

  /** Begins no more exchanges, and gives up on delayed datagrams. */
  async halt(): Promise<void> {
    this.endRounds();
    await this.group.conclude?.();
    this.group.transport.dropHeld();
  }

  activity(): Activity {
    return { waiting: this.group.waiting, ledger: this.group.shard.counters.ledger };
  }

  async finish(): Promise<FinalReport> {
    await this.close();
    return this.group.shard.finalReport(this.ranInFull);
  }

  reads(): FileRead[] {
    return this.group.reads?.() ?? filesRead();
  }

  async close(): Promise<void> {
    this.endRounds();
    this.clock.stop();
    await this.group.close();
  }

  private enterRound(round: number): void {
    if (round >= this.experiment.rounds) {
      this.ranInFull = true;
      this.endRounds();
      return void Promise.resolve(this.group.conclude?.()).then(
        () => this.listener.onLastRound(),
        (error: unknown) => this.listener.onError(error),
      );
    }
    const due = this.pending.filter((waiting) => round >= Math.max(0, waiting.round));
    this.pending = this.pending.filter((waiting) => !due.includes(waiting));
    const report = this.group.shard.enterRound(
      round,
      due.map(({ change }) => change),
    );
    if (report !== null) this.listener.onReport(report);
    for (const { onApplied } of due) onApplied(round);
  }

  private endRounds(): void {
    this.isOver = true;
    this.group.end();
    for (const { onApplied } of this.pending.splice(0)) onApplied(null);
  }
}
