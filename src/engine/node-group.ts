import type { Change } from "../faults/changes.js";
import { Conditions, type NodeChange } from "../faults/conditions.js";
import { Injector } from "../faults/injector.js";
import { FaultGate, type Outgoing, type Transport, type TransportHooks } from "../network/transport.js";
import type { Experiment } from "../scenario/scenario.js";
import type { NodeRange } from "../topology/topology.js";
import type { Death, NodeState } from "./node-view.js";
import { EventQueue } from "./queues.js";
import type { Counters, ExchangeCounts, RoundReport } from "./recorder.js";
import { ROUND_START, Timetable } from "./timetable.js";

/** One worker's part of a trial, without the means of carrying messages: what all three modes have in common. */
export abstract class Shard {
  abstract readonly exchanges: ExchangeCounts;
  readonly conditions: Conditions;
  readonly gate: FaultGate;

  constructor(
    experiment: Experiment,
    trial: number,
    readonly range: NodeRange,
  ) {
    const { scenario, names } = experiment;
    this.conditions = new Conditions(scenario, names, trial);
    this.gate = new FaultGate(new Injector(experiment, scenario.seed, trial), this.conditions.down);
    this.gate.injector.set(this.conditions.faults);
  }

  get counters(): Counters {
    return structuredClone({ exchanges: this.exchanges, ledger: this.gate.ledger });
  }

  hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  isUp(node: number): boolean {
    return this.conditions.down[node] === 0;
  }

  /** Counts the state that `round` starts from, and then applies its changes. Gives null in the warm-up. */
  abstract enterRound(round: number, changes?: readonly Change[]): RoundReport | null;
  /** What the workload's recorder needs to end the trial. `isRoundOver` is false after a stop within a round. */
  abstract finalReport(isRoundOver: boolean): unknown;
  /** One of `MAP_STATES` for each hosted node. */
  abstract map(tracer: number): string;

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
  readonly outbox?: { push(datagram: Outgoing): void };
  /** The event queue has a new entry. */
  onScheduled?(): void;
  askForPeer?(exchange: Exchange): void;
}

export interface NodeGroupOptions {
  readonly trial: number;
  readonly runId: number;
  readonly range: NodeRange;
  /** The folder for what the nodes log, if they have one. */
  readonly logs?: string | null;
}

/** A range of nodes as actors with sockets. A driver asks what is due next, and says when to run it. */
export abstract class NodeGroup {
  abstract readonly shard: Shard;
  abstract readonly transport: Transport;
  readonly timetable: Timetable;
  protected readonly events = new EventQueue();
  protected readonly periodMs: number;

  constructor(
    experiment: Experiment,
    readonly range: NodeRange,
    protected readonly driver: Driver,
  ) {
    this.periodMs = experiment.traffic.periodMs;
    this.timetable = new Timetable(experiment, range);
  }

  /** Infinity when nothing is left to do. */
  get nextAtMs(): number {
    return Math.min(this.events.next?.atMs ?? Infinity, this.timetable.nextAtMs);
  }

  get nextKind(): "timeout" | "release" | "tick" {
    const event = this.events.next;
    return event !== undefined && event.atMs <= this.timetable.nextAtMs ? event.kind : "tick";
  }

  runNext(): void {
    if (this.nextKind !== "tick") return this.events.runNext();
    const { next: node, round, nextAtMs } = this.timetable;
    this.timetable.advance();
    if (node === ROUND_START) this.driver.onRoundStart(round);
    else this.tick(node, round, nextAtMs);
  }

  /** No more rounds begin. What is under way may still finish. */
  end(): void {
    this.timetable.end();
  }

  async close(): Promise<void> {
    this.end();
    this.transport.dropHeld();
    await Promise.all([this.transport.close(), this.stopNodes()]);
  }

  /** Is called once the sockets know each other, and before the first round. */
  prepare?(): Promise<void>;
  /** Is called after `end`, and before the network drains. */
  conclude?(): Promise<void>;
  deaths?(): Death[];
  /** Another worker samples this exchange. */
  watch?(exchange: Exchange): void;
  /** The nodes that wait for a reply. */
  abstract readonly waiting: number;
  abstract view(node: number): NodeState;
  /** Gives a node its turn. It is missed if `isInTime` says no. */
  protected abstract tick(node: number, round: number, dueMs: number): void;
  protected abstract stopNodes(): Promise<void> | void;

  protected isInTime(dueMs: number): boolean {
    return this.driver.nowMs() < dueMs + LATEST_TICK * this.periodMs;
  }

  protected transportHooks(): TransportHooks {
    const { driver } = this;
    const { outbox } = driver;
    return {
      ...driver,
      dispatch: outbox === undefined ? (due) => this.transport.transmit(due) : (due) => outbox.push(due),
      hold: (delayMs, release) => {
        this.events.schedule(driver.nowMs() + delayMs, "release", release);
        driver.onScheduled?.();
      },
    };
  }
}
