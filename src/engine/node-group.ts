import { copyOf } from "../base/totals.js";
import type { Change } from "../faults/changes.js";
import { Conditions, type NodeChange, type PauseChange } from "../faults/conditions.js";
import { Injector } from "../faults/injector.js";
import { Capture } from "../network/capture.js";
import type { Datagram } from "../network/envelope.js";
import { FaultGate } from "../network/gate.js";
import type { Transport, TransportHooks } from "../network/transport.js";
import type { FileRead } from "../scenario/file-reads.js";
import type { Experiment } from "../scenario/scenario.js";
import type { NodeRange } from "../topology/topology.js";
import type { Counters, ExchangeCounts } from "./counters.js";
import type { Death, NodeState } from "./node-view.js";
import { EventQueue } from "./queues.js";
import type { FinalReport, RoundReport } from "./recorder.js";
import { ROUND_START, Timetable } from "./timetable.js";

/** One worker's part of a trial, without the means of carrying messages: what all three modes have in common. */
export abstract class Shard {
  abstract readonly exchanges: ExchangeCounts;
  readonly conditions: Conditions;
  readonly gate: FaultGate;
  /** Whether the rounds after the present one would show nothing, so that a trial may end there. */
  isExhausted = false;

  constructor(
    experiment: Experiment,
    trial: number,
    readonly range: NodeRange,
  ) {
    const { scenario, names } = experiment;
    this.conditions = new Conditions(scenario, names, trial);
    this.gate = new FaultGate(new Injector(experiment, scenario, trial), this.conditions.down);
    this.gate.injector.set(this.conditions.faults);
  }

  get counters(): Counters {
    return copyOf({ exchanges: this.exchanges, ledger: this.gate.ledger });
  }

  hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  isUp(node: number): boolean {
    return this.conditions.down[node] === 0;
  }

  /** Counts the state that `round` starts from, and then applies its changes. Gives null in the warm-up. */
  abstract enterRound(round: number, changes?: readonly Change[]): RoundReport | null;
  /** Call it when no exchange is under way. `isRoundOver` is false after a stop within a round. */
  abstract finalReport(isRoundOver: boolean): FinalReport;
  /** One of `MAP_STATES` for each hosted node. */
  abstract map(tracer: number): string;
  /** The digest of the nodes as they are now, in a workload whose trials may end early. */
  digest?(): string;

  /** Puts the next round's faults in force, and gives what happens to the nodes then. */
  protected applyFaults(changes: readonly Change[]): NodeChange[] {
    const before = this.conditions.faults;
    const events = this.conditions.enterNext(changes);
    if (this.conditions.faults !== before) this.gate.injector.set(this.conditions.faults);
    return events;
  }
}

/** A tick that is later than this share of a period is missed. */
export const LATEST_TICK = 0.999;

/** A node initiates once in a round, so `initiator` and `round` name an exchange. */
export interface Exchange {
  initiator: number;
  peer: number;
  round: number;
}

/** What the wall clock and the virtual clock each decide for themselves. */
export interface Driver extends Pick<TransportHooks, "onArrival" | "onSendError" | "onError"> {
  /** The time since the start of round 0. */
  nowMs(): number;
  /** Calls `shard.enterRound`, or `end`. */
  onRoundStart(round: number): void;
  /** Without an outbox, a datagram that is due goes to its socket at once. */
  readonly outbox?: { push(datagram: Datagram): void };
  /** The event queue has a new entry. */
  onScheduled?(): void;
  askForPeer?(exchange: Exchange): void;
}

export interface NodeGroupOptions {
  readonly trial: number;
  readonly runId: number;
  readonly range: NodeRange;
  /** The run folder, if there is one, for a capture and for the logs of programs. */
  readonly folder?: string | null;
}

/** A range of nodes, and their transport. A driver asks what is due next, and says when to run it. */
export abstract class NodeGroup {
  abstract readonly shard: Shard;
  abstract readonly transport: Transport;
  readonly timetable: Timetable;
  protected readonly events = new EventQueue();
  readonly periodMs: number;
  readonly range: NodeRange;
  private readonly capture: Capture | null;
  /** Timers that fired while a node was paused. The transport queues its datagrams. */
  private readonly overdue = new Map<number, (() => void)[]>();

  /** Programs keep their own time, so their clock need not wake for turns. */
  constructor(
    experiment: Experiment,
    { trial, range, folder = null }: NodeGroupOptions,
    protected readonly driver: Driver,
    { takesTurns = true } = {},
  ) {
    const { scenario } = experiment;
    this.range = range;
    this.capture =
      scenario.pcap === true && folder !== null
        ? new Capture(folder, trial, range, { nodes: scenario.nodes, trials: experiment.trials }, () =>
            driver.nowMs(),
          )
        : null;
    this.periodMs = experiment.traffic.periodMs;
    this.timetable = new Timetable(experiment, takesTurns ? range : { first: 0, end: 0 });
  }

  /** Infinity when nothing is left to do. */
  get nextAtMs(): number {
    return Math.min(this.events.nextAtMs, this.timetable.nextAtMs);
  }

  get nextKind(): "timeout" | "release" | "tick" {
    const { events } = this;
    return events.nextAtMs <= this.timetable.nextAtMs ? (events.next?.kind ?? "tick") : "tick";
  }

  runNext(): void {
    if (this.events.nextAtMs <= this.timetable.nextAtMs) return this.events.runNext();
    const { next: node, round, nextAtMs } = this.timetable;
    this.timetable.advance();
    if (node !== ROUND_START) return this.tick?.(node, round, nextAtMs);
    this.capture?.flush();
    const entered = this.shard.conditions.round;
    this.driver.onRoundStart(round);
    if (this.shard.conditions.round > entered) this.applyPauses(this.shard.conditions.pauseChanges);
  }

  /** No more rounds begin. What is under way may still finish. */
  end(): void {
    this.timetable.end();
    this.transport.closeQueues();
  }

  async close(): Promise<void> {
    this.end();
    this.transport.dropHeld();
    await Promise.all([this.transport.close(), this.stopNodes()]);
    this.capture?.close();
  }

  /** Is called once the sockets know each other, and before the first round. */
  prepare?(): Promise<void>;
  /** Is called after `end`, and before the network drains. */
  conclude?(): Promise<void>;
  /** Wakes the wall clock more exactly than Node's timers do. It gives the function that cancels that. */
  setAlarm?(waitMs: number, onDue: () => void): () => void;
  deaths?(): Death[];
  /** The files that its nodes depend on, if they are processes of their own. */
  reads?(): FileRead[];
  /** Another worker samples this exchange. */
  watch?(exchange: Exchange): void;
  /** The nodes that wait for a reply. */
  abstract readonly waiting: number;
  abstract view(node: number): NodeState;
  /** Gives a node its turn. It is missed if `isInTime` says no. */
  protected tick?(node: number, round: number, dueMs: number): void;
  protected abstract stopNodes(): Promise<void> | void;

  /** Stops or continues nodes that are processes. */
  protected signal?(nodes: readonly number[], signal: "SIGSTOP" | "SIGCONT"): void;

  /** Runs `step` now or, if the node is paused, when it goes on. A crash cancels it. */
  protected onceUnpaused(node: number, step: () => void): void {
    if (!this.shard.conditions.isPaused(node)) return step();
    if (this.overdue.get(node)?.push(step) === undefined) this.overdue.set(node, [step]);
  }

  /** As in a process that wakes, a node's overdue timers come before the datagrams that have waited. */
  protected applyPauses(changes: readonly PauseChange[]): void {
    const { shard, transport, overdue } = this;
    const hosted = changes.filter(({ node }) => shard.hosts(node));
    for (const { node } of hosted.filter(({ kind }) => kind === "crash")) {
      overdue.delete(node);
      transport.dropQueue(node, "crashed");
    }
    const nodes = [...new Set(hosted.map(({ node }) => node))];
    const [paused, woken] = [true, false].map((is) =>
      nodes.filter((node) => shard.conditions.isPaused(node) === is),
    );
    if (paused.length > 0) this.signal?.(paused, "SIGSTOP");
    if (woken.length > 0) this.signal?.(woken, "SIGCONT");
    for (const node of woken) {
      for (const step of overdue.get(node) ?? []) step();
      overdue.delete(node);
      transport.deliverQueue(node);
    }
  }

  protected isInTime(dueMs: number): boolean {
    return this.driver.nowMs() < dueMs + LATEST_TICK * this.periodMs;
  }

  protected transportHooks(): TransportHooks {
    const { driver } = this;
    const { outbox } = driver;
    return {
      ...driver,
      capture: this.capture,
      isPaused: (node) => this.shard.conditions.isPaused(node),
      dispatch: outbox === undefined ? (due) => this.transport.transmit(due) : (due) => outbox.push(due),
      hold: (untilMs, release) => {
        this.events.schedule(untilMs, "release", release);
        driver.onScheduled?.();
      },
    };
  }
}
