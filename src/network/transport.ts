import { LIMITS } from "../base/limits.js";
import type { Decision } from "../faults/injector.js";
import type { Capture } from "./capture.js";
import type { Datagram } from "./envelope.js";
import type { FaultGate } from "./gate.js";
import type { DropCause } from "./ledger.js";
import type { Addresses } from "./sockets.js";

export type Impairments = Pick<Decision, "damagedAt" | "duplicated" | "sentAtMs" | "delayMs">;

/** The warm-up has no faults. */
export const UNHARMED: Impairments = { damagedAt: null, duplicated: false, sentAtMs: 0, delayMs: 0 };

export interface TransportHooks {
  /** Null unless the run writes one. */
  readonly capture: Capture | null;
  isPaused(node: number): boolean;
  nowMs(): number;
  /** Runs `release` at that time. */
  hold(untilMs: number, release: () => void): void;
  /** The datagram is due now. The engine calls `transmit` with it. */
  dispatch(datagram: Datagram): void;
  /** A datagram that a node of this run sent has come out of the kernel, and has been dealt with. */
  onArrival(): void;
  onSendError(error: unknown): void;
  onError(error: unknown): void;
}

/**
 * Carries any workload's datagrams as the faults have decided: it holds those that are delayed, and queues those for a
 * paused node. A subclass takes them from the sender to the receiver, over sockets or in memory.
 */
export abstract class Transport<Sent extends Datagram = Datagram> {
  /** Whether a datagram has arrived by the time that `transmit` returns. */
  abstract readonly isInstant: boolean;
  /** The datagrams that are dispatched, and have not left yet. */
  protected unsent = 0;
  private isClosing = false;
  /** For a capture: each copy that is delayed. */
  private readonly delayed = new Set<Sent>();
  /** By paused node: the datagrams that have come for it. */
  private readonly queues = new Map<number, Sent[]>();
  private queued = 0;
  private queuedBytes = 0;
  private takesQueues = true;

  constructor(
    protected readonly gate: FaultGate,
    protected readonly hooks: TransportHooks,
  ) {}

  /** The datagrams that are delayed, or wait to leave. */
  get backlog(): number {
    return this.gate.ledger.held - this.queued + this.unsent;
  }

  abstract open(host: string): Promise<Addresses>;
  abstract connect(cluster: readonly Addresses[]): void;
  abstract close(): Promise<void>;
  abstract transmit(datagram: Sent): void;

  /** Sends a datagram that has passed the gate. `onDrop` hears if it is dropped while it is delayed. */
  carry(datagram: Sent, impairments: Impairments, onDrop?: (cause: DropCause) => void): void {
    const { damagedAt, duplicated, sentAtMs, delayMs } = impairments;
    if (damagedAt !== null) this.damage(datagram, damagedAt);
    this.recordDeparture?.(datagram, impairments);
    for (let copy = duplicated ? 2 : 1; copy > 0; copy--)
      if (delayMs === 0) this.dispatch(datagram);
      else this.hold(datagram, sentAtMs + delayMs, onDrop);
  }

  /** Hands a node what came while it was paused, in order. */
  deliverQueue(node: number): void {
    for (const datagram of this.takeQueue(node)) this.deliver(datagram);
  }

  dropQueue(node: number, cause: DropCause): void {
    for (const datagram of this.takeQueue(node)) this.drop(datagram, cause);
  }

  /** No node will be unpaused any more. */
  closeQueues(): void {
    this.takesQueues = false;
    for (const node of this.queues.keys()) this.dropQueue(node, "shutdown");
  }

  /** Drops what is delayed, now and from now on, so that a stop need not wait for it. */
  dropHeld(): void {
    this.closeQueues();
    const { ledger } = this.gate;
    ledger.dropped.shutdown += ledger.held;
    ledger.held = 0;
    for (const datagram of this.delayed) this.recordDrop?.(datagram, "shutdown");
    this.delayed.clear();
    this.isClosing = true;
  }

  /** Its size as a socket is handed it. */
  protected abstract sizeOf(datagram: Sent): number;
  /** `place` is a share of the datagram's length. */
  protected abstract damage(datagram: Sent, place: number): void;
  /** Counts its arrival, and hands it to the node. */
  protected abstract deliver(datagram: Sent): void;
  protected recordDeparture?(datagram: Sent, impairments: Impairments): void;
  protected recordDrop?(datagram: Sent, cause: DropCause): void;

  /** Keeps a datagram that has come for a paused node, if there is room. */
  protected enqueue(datagram: Sent): void {
    const { ledger } = this.gate;
    const queue = this.queues.get(datagram.to) ?? [];
    if (!this.takesQueues) return this.drop(datagram, "shutdown");
    const isFull =
      queue.length >= LIMITS.pausedDatagrams ||
      this.queued >= LIMITS.delayedDatagrams ||
      this.queuedBytes + this.sizeOf(datagram) > LIMITS.waitingBytes;
    if (isFull) return this.drop(datagram, "paused");
    queue.push(datagram);
    this.queues.set(datagram.to, queue);
    this.queued++;
    this.queuedBytes += this.sizeOf(datagram);
    ledger.held++;
    ledger.waited++;
  }

  protected drop(datagram: Sent, cause: DropCause): void {
    this.gate.drop(cause);
    this.recordDrop?.(datagram, cause);
  }

  private dispatch(datagram: Sent): void {
    this.unsent++;
    this.hooks.dispatch(datagram);
  }

  private hold(datagram: Sent, untilMs: number, onDrop?: (cause: DropCause) => void): void {
    const { ledger } = this.gate;
    if (this.isClosing) return this.dropDelayed(datagram, "shutdown", onDrop);
    if (ledger.held - this.queued >= LIMITS.delayedDatagrams)
      return this.dropDelayed(datagram, "overflow", onDrop);
    ledger.held++;
    // The copies of a duplicate are one object, and the set must tell them apart.
    const held = this.hooks.capture === null ? datagram : { ...datagram };
    if (held !== datagram) this.delayed.add(held);
    this.hooks.hold(untilMs, () => this.release(held, onDrop));
  }

  private release(datagram: Sent, onDrop?: (cause: DropCause) => void): void {
    if (this.isClosing) return;
    const { ledger, injector } = this.gate;
    ledger.held--;
    if (this.hooks.capture !== null) this.delayed.delete(datagram);
    // A partition that began meanwhile stops it too.
    if (injector.separates(datagram.from, datagram.to)) this.dropDelayed(datagram, "partition", onDrop);
    else this.dispatch(datagram);
  }

  private dropDelayed(datagram: Sent, cause: DropCause, onDrop?: (cause: DropCause) => void): void {
    this.drop(datagram, cause);
    onDrop?.(cause);
  }

  private takeQueue(node: number): Sent[] {
    const queue = this.queues.get(node) ?? [];
    this.queues.delete(node);
    this.queued -= queue.length;
    for (const datagram of queue) this.queuedBytes -= this.sizeOf(datagram);
    this.gate.ledger.held -= queue.length;
    return queue;
  }
}
