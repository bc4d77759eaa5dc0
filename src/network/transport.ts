import { codeOf } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Passage } from "../faults/fault.js";
import type { Decision, Injector } from "../faults/injector.js";
import type { NodeRange } from "../topology/topology.js";
import type { Capture } from "./capture.js";
import { UDP_IP_BYTES, type Outgoing, type Rejection } from "./envelope.js";
import { newLedger, type DropCause } from "./ledger.js";
import { Directory, Sockets, type Addresses, type Origin } from "./sockets.js";

/** The ledger's line for a datagram whose checksum fails. */
export const DAMAGED: DropCause = "corrupt";

/** Where every mode and workload enters the fate of a datagram in the ledger. */
export class FaultGate {
  readonly ledger = newLedger();
  /** Why the latest datagram to depart was dropped, if it was. */
  latestDrop: DropCause | null = null;

  constructor(
    readonly injector: Injector,
    private readonly down: Uint8Array,
  ) {}

  /** False if the datagram is dropped. Otherwise each copy ends in `drop`, `refuse` or `arrive`. */
  depart(decision: Readonly<Passage<DropCause>>): boolean {
    const { ledger } = this;
    ledger.sent++;
    ledger.bytes.sent += decision.bytes;
    this.latestDrop = decision.dropped;
    if (decision.dropped !== null) {
      this.drop(decision.dropped);
      return false;
    }
    if (decision.duplicated) ledger.duplicated++;
    if (decision.reordered) ledger.reordered++;
    if (decision.delayMs > 0) ledger.delayed++;
    return true;
  }

  /** The system would not send it, for the reason that `code` names. */
  refuse(code: string): void {
    const { dropped, sendErrors } = this.ledger;
    dropped.sendError++;
    sendErrors[code] = (sendErrors[code] ?? 0) + 1;
  }

  isUp(node: number): boolean {
    return this.down[node] === 0;
  }

  /** False if the receiver is down. */
  arrive(receiver: number, bytes: number, copies = 1): boolean {
    const isUp = this.isUp(receiver);
    if (isUp) {
      this.ledger.delivered += copies;
      this.ledger.bytes.delivered += copies * bytes;
    } else this.drop("crashed", copies);
    return isUp;
  }

  drop(cause: DropCause, copies = 1): void {
    this.ledger.dropped[cause] += copies;
  }
}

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
  dispatch(datagram: Outgoing): void;
  /** A datagram that a node of this run sent has come out of the kernel, and has been dealt with. */
  onArrival(): void;
  onSendError(error: unknown): void;
  onError(error: unknown): void;
}

/** A workload's end of the transport. */
export interface Receiver<Decoded extends { readonly sender: number } = { readonly sender: number }> {
  decode(bytes: Buffer): Decoded | Rejection;
  /** False for a datagram of the warm-up. */
  isCounted(decoded: Decoded): boolean;
  /** Counts the arrival, and hands it to the node. */
  accept(node: number, decoded: Decoded, packetBytes: number): void;
}

/** Carries any workload's datagrams between the nodes' sockets, as the faults have decided. */
export class Transport {
  private sockets: Sockets | null = null;
  private directory = new Directory([]);
  private isClosing = false;
  /** The datagrams that are dispatched, and not yet taken by the kernel. */
  private unsent = 0;
  /** For a capture: each copy that is delayed. */
  private readonly delayed = new Set<Outgoing>();
  /** By paused node: the datagrams that have come for it. */
  private readonly queues = new Map<number, Buffer[]>();
  private queued = 0;
  private queuedBytes = 0;
  private takesQueues = true;

  constructor(
    private readonly gate: FaultGate,
    private readonly range: NodeRange,
    private readonly receiver: Receiver,
    private readonly hooks: TransportHooks,
  ) {}

  /** The datagrams that are delayed, or wait for their socket. */
  get backlog(): number {
    return this.gate.ledger.held - this.queued + this.unsent;
  }

  async open(host: string): Promise<Addresses> {
    this.sockets = await Sockets.open(this.range.first, this.range.end, host, {
      onDatagram: (node, bytes, origin) => this.receive(node, bytes, origin),
      onError: (error) => this.hooks.onError(error),
    });
    return this.sockets.addresses;
  }

  enlargeBuffers(): void {
    this.sockets?.enlargeBuffers();
  }

  connect(cluster: readonly Addresses[]): void {
    this.directory = new Directory(cluster);
  }

  /** Whether `captureDropped` has a use for datagrams that would otherwise never be encoded. */
  get isCaptured(): boolean {
    return this.hooks.capture !== null;
  }

  /** Takes the datagram that the gate has just dropped. */
  captureDropped(datagram: Outgoing): void {
    if (this.gate.latestDrop !== null) this.hooks.capture?.dropped(datagram, this.gate.latestDrop);
  }

  /** Sends a datagram that has passed the gate. `onDrop` hears if it is dropped while it is delayed. */
  carry(datagram: Outgoing, impairments: Impairments, onDrop?: (cause: DropCause) => void): void {
    const { damagedAt, duplicated, sentAtMs, delayMs } = impairments;
    if (damagedAt !== null) {
      const bit = Math.floor(damagedAt * datagram.bytes.length * 8);
      datagram.bytes[bit >> 3] ^= 1 << (bit & 7);
    }
    if (datagram.isCounted) this.hooks.capture?.carried(datagram, impairments);
    for (let copy = duplicated ? 2 : 1; copy > 0; copy--)
      if (delayMs === 0) this.dispatch(datagram);
      else this.hold(datagram, sentAtMs + delayMs, onDrop);
  }

  transmit({ from, to, bytes, isCounted }: Outgoing): void {
    const { ports, hosts } = this.directory;
    this.sockets?.send(from, bytes, ports[to], hosts[to], (error) => {
      this.unsent--;
      if (error === null) return;
      if (isCounted) this.gate.refuse(codeOf(error) ?? "unknown");
      if (isCounted) this.hooks.capture?.end(to, bytes, "sendError");
      this.hooks.onSendError(error);
    });
  }

  /** Hands a node what came while it was paused, in order. */
  deliverQueue(node: number): void {
    for (const bytes of this.takeQueue(node)) {
      const decoded = this.receiver.decode(bytes);
      if (typeof decoded !== "string") this.deliver(node, decoded, bytes);
    }
  }

  dropQueue(node: number, cause: DropCause): void {
    for (const bytes of this.takeQueue(node)) this.dropAt(node, bytes, cause);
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
    for (const { to, bytes } of this.delayed) this.hooks.capture?.end(to, bytes, "shutdown");
    this.delayed.clear();
    this.isClosing = true;
  }

  async close(): Promise<void> {
    const { sockets } = this;
    this.sockets = null;
    await sockets?.close();
  }

  private dispatch(datagram: Outgoing): void {
    this.unsent++;
    this.hooks.dispatch(datagram);
  }

  private hold(datagram: Outgoing, untilMs: number, onDrop?: (cause: DropCause) => void): void {
    const { ledger, injector } = this.gate;
    const { capture } = this.hooks;
    const drop = (cause: DropCause): void => {
      this.dropAt(datagram.to, datagram.bytes, cause);
      onDrop?.(cause);
    };
    if (this.isClosing) return drop("shutdown");
    if (ledger.held - this.queued >= LIMITS.delayedDatagrams) return drop("overflow");
    ledger.held++;
    const copy = capture && { ...datagram };
    if (copy !== null) this.delayed.add(copy);
    this.hooks.hold(untilMs, () => {
      if (this.isClosing) return;
      ledger.held--;
      if (copy !== null) this.delayed.delete(copy);
      // A partition that began meanwhile stops it too.
      if (injector.separates(datagram.from, datagram.to)) drop("partition");
      else this.dispatch(datagram);
    });
  }

  private receive(node: number, bytes: Buffer, origin: Origin): void {
    const decoded = this.receiver.decode(bytes);
    const isReadable = typeof decoded !== "string";
    if (isReadable ? !this.directory.isAt(decoded.sender, origin) : !this.directory.includes(origin)) {
      this.gate.ledger.ignored[isReadable ? "foreign" : decoded]++;
      return;
    }
    if (!isReadable) this.dropAt(node, bytes, DAMAGED);
    else if (!this.hooks.isPaused(node)) this.deliver(node, decoded, bytes);
    else if (this.receiver.isCounted(decoded)) this.enqueue(node, bytes);
    this.hooks.onArrival();
  }

  private deliver(node: number, decoded: { readonly sender: number }, bytes: Buffer): void {
    if (this.hooks.capture !== null && this.receiver.isCounted(decoded))
      this.hooks.capture.end(node, bytes, this.gate.isUp(node) ? "delivered" : "crashed");
    this.receiver.accept(node, decoded, UDP_IP_BYTES + bytes.length);
  }

  private enqueue(node: number, bytes: Buffer): void {
    const { ledger } = this.gate;
    const queue = this.queues.get(node) ?? [];
    if (!this.takesQueues) return this.dropAt(node, bytes, "shutdown");
    const isFull =
      queue.length >= LIMITS.pausedDatagrams ||
      this.queued >= LIMITS.delayedDatagrams ||
      this.queuedBytes + bytes.length > LIMITS.waitingBytes;
    if (isFull) return this.dropAt(node, bytes, "paused");
    queue.push(bytes);
    this.queues.set(node, queue);
    this.queued++;
    this.queuedBytes += bytes.length;
    ledger.held++;
    ledger.waited++;
  }

  private takeQueue(node: number): Buffer[] {
    const queue = this.queues.get(node) ?? [];
    this.queues.delete(node);
    this.queued -= queue.length;
    for (const bytes of queue) this.queuedBytes -= bytes.length;
    this.gate.ledger.held -= queue.length;
    return queue;
  }

  private dropAt(node: number, bytes: Buffer, cause: DropCause): void {
    this.gate.drop(cause);
    this.hooks.capture?.end(node, bytes, cause);
  }
}
