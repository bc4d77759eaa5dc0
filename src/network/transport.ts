import { codeOf } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Passage } from "../faults/fault.js";
import type { Decision, Injector } from "../faults/injector.js";
import type { NodeRange } from "../topology/topology.js";
import { UDP_IP_BYTES, type Rejection } from "./envelope.js";
import { newLedger, type DropCause } from "./ledger.js";
import { Directory, Sockets, type Addresses, type Origin } from "./sockets.js";

/** The ledger's line for a datagram whose checksum fails. */
export const DAMAGED: DropCause = "corrupt";

/** Where every mode and workload enters the fate of a datagram in the ledger. */
export class FaultGate {
  readonly ledger = newLedger();

  constructor(
    readonly injector: Injector,
    private readonly down: Uint8Array,
  ) {}

  /** False if the datagram is dropped. Otherwise each copy ends in `drop`, `refuse` or `arrive`. */
  depart(decision: Readonly<Passage<DropCause>>): boolean {
    const { ledger } = this;
    ledger.sent++;
    ledger.bytes.sent += decision.bytes;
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

  /** False if the receiver is down. */
  arrive(receiver: number, bytes: number, copies = 1): boolean {
    const isUp = this.down[receiver] === 0;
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

export interface Outgoing {
  readonly from: number;
  readonly to: number;
  readonly bytes: Buffer;
  /** False in the warm-up, which the ledger leaves out. */
  readonly isCounted: boolean;
}

export type Impairments = Pick<Decision, "damagedAt" | "duplicated" | "delayMs">;

/** The warm-up has no faults. */
export const UNHARMED: Impairments = { damagedAt: null, duplicated: false, delayMs: 0 };

export interface TransportHooks {
  nowMs(): number;
  /** Runs `release` after a delay. */
  hold(delayMs: number, release: () => void): void;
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

  constructor(
    private readonly gate: FaultGate,
    private readonly range: NodeRange,
    private readonly receiver: Receiver,
    private readonly hooks: TransportHooks,
  ) {}

  /** The datagrams that are delayed, or wait for their socket. */
  get backlog(): number {
    return this.gate.ledger.held + this.unsent;
  }

  async open(host: string): Promise<Addresses> {
    this.sockets = await Sockets.open(this.range.first, this.range.end, host, {
      onDatagram: (node, bytes, origin) => this.receive(node, bytes, origin),
      onError: (error) => this.hooks.onError(error),
    });
    return this.sockets.addresses;
  }

  connect(cluster: readonly Addresses[]): void {
    this.directory = new Directory(cluster);
  }

  /** Sends a datagram that has passed the gate. `onDrop` hears if it is dropped while it is delayed. */
  carry(
    datagram: Outgoing,
    { damagedAt, duplicated, delayMs }: Impairments,
    onDrop?: (cause: DropCause) => void,
  ): void {
    if (damagedAt !== null) {
      const bit = Math.floor(damagedAt * datagram.bytes.length * 8);
      datagram.bytes[bit >> 3] ^= 1 << (bit & 7);
    }
    for (let copy = duplicated ? 2 : 1; copy > 0; copy--)
      if (delayMs === 0) this.dispatch(datagram);
      else this.hold(datagram, delayMs, onDrop);
  }

  transmit({ from, to, bytes, isCounted }: Outgoing): void {
    const { ports, hosts } = this.directory;
    this.sockets?.send(from, bytes, ports[to], hosts[to], (error) => {
      this.unsent--;
      if (error === null) return;
      if (isCounted) this.gate.refuse(codeOf(error) ?? "unknown");
      this.hooks.onSendError(error);
    });
  }

  /** Drops what is delayed, now and from now on, so that a stop need not wait for it. */
  dropHeld(): void {
    const { ledger } = this.gate;
    ledger.dropped.shutdown += ledger.held;
    ledger.held = 0;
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

  private hold(datagram: Outgoing, delayMs: number, onDrop?: (cause: DropCause) => void): void {
    const { ledger, injector } = this.gate;
    const drop = (cause: DropCause): void => {
      this.gate.drop(cause);
      onDrop?.(cause);
    };
    if (this.isClosing) return drop("shutdown");
    if (ledger.held >= LIMITS.delayedDatagrams) return drop("overflow");
    ledger.held++;
    this.hooks.hold(delayMs, () => {
      if (this.isClosing) return;
      ledger.held--;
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
    if (isReadable) this.receiver.accept(node, decoded, UDP_IP_BYTES + bytes.length);
    else this.gate.drop(DAMAGED);
    this.hooks.onArrival();
  }
}
