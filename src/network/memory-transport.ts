import { UDP_IP_BYTES, type Datagram } from "./envelope.js";
import { DAMAGED, type FaultGate } from "./gate.js";
import type { Addresses } from "./sockets.js";
import { Transport, type TransportHooks } from "./transport.js";

/** A datagram that is never encoded. Its sender must keep no reference into `content`. */
export interface MemoryDatagram<Content> extends Datagram {
  readonly content: Content;
  /** The bytes that a socket would have been handed. */
  readonly size: number;
  /** It would fail the receiver's checksum, which finds every flipped bit. */
  isDamaged: boolean;
}

/** The transport of `simulated`: it hands each datagram straight to its receiver. */
export class MemoryTransport<Content> extends Transport<MemoryDatagram<Content>> {
  readonly isInstant = true;

  /** `accept` counts the arrival, and hands it to the node. */
  constructor(
    gate: FaultGate,
    private readonly accept: (node: number, content: Content, packetBytes: number) => void,
    hooks: TransportHooks,
  ) {
    super(gate, hooks);
  }

  open(): Promise<Addresses> {
    return Promise.resolve({ hosts: [], ports: [] });
  }

  connect(): void {
    // There are no addresses to learn.
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  transmit(datagram: MemoryDatagram<Content>): void {
    this.unsent--;
    if (datagram.isDamaged) this.drop(datagram, DAMAGED);
    else if (!this.hooks.isPaused(datagram.to)) this.deliver(datagram);
    else if (datagram.isCounted) this.enqueue(datagram);
  }

  protected sizeOf({ size }: MemoryDatagram<Content>): number {
    return size;
  }

  protected damage(datagram: MemoryDatagram<Content>): void {
    datagram.isDamaged = true;
  }

  protected deliver({ to, content, size }: MemoryDatagram<Content>): void {
    this.accept(to, content, UDP_IP_BYTES + size);
  }
}
