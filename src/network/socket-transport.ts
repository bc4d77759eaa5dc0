import { codeOf } from "../base/errors.js";
import type { NodeRange } from "../topology/topology.js";
import { UDP_IP_BYTES, type Outgoing, type Rejection } from "./envelope.js";
import { DAMAGED, type FaultGate } from "./gate.js";
import type { DropCause } from "./ledger.js";
import { Directory, Sockets, type Addresses, type Origin } from "./sockets.js";
import { Transport, type Impairments, type TransportHooks } from "./transport.js";

/** A workload's end of the sockets. */
export interface Receiver<Decoded extends { readonly sender: number } = { readonly sender: number }> {
  decode(bytes: Buffer): Decoded | Rejection;
  /** False for a datagram of the warm-up. */
  isCounted(decoded: Decoded): boolean;
  /** Counts the arrival, and hands it to the node. */
  accept(node: number, decoded: Decoded, packetBytes: number): void;
}

/** The transport of `live` and `stepped`: each node has a UDP socket. */
export class SocketTransport extends Transport<Outgoing> {
  readonly isInstant = false;
  private sockets: Sockets | null = null;
  private directory = new Directory([]);

  constructor(
    gate: FaultGate,
    private readonly range: NodeRange,
    private readonly receiver: Receiver,
    hooks: TransportHooks,
  ) {
    super(gate, hooks);
  }

  /** Whether `captureDropped` has a use for datagrams that would otherwise never be encoded. */
  get isCaptured(): boolean {
    return this.hooks.capture !== null;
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

  /** Takes the datagram that the gate has just dropped. */
  captureDropped(datagram: Outgoing): void {
    if (this.gate.latestDrop !== null) this.hooks.capture?.dropped(datagram, this.gate.latestDrop);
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

  async close(): Promise<void> {
    const { sockets } = this;
    this.sockets = null;
    await sockets?.close();
  }

  protected sizeOf({ bytes }: Outgoing): number {
    return bytes.length;
  }

  protected damage({ bytes }: Outgoing, place: number): void {
    const bit = Math.floor(place * bytes.length * 8);
    bytes[bit >> 3] ^= 1 << (bit & 7);
  }

  protected deliver({ to, bytes }: Outgoing): void {
    const decoded = this.receiver.decode(bytes);
    if (typeof decoded !== "string") this.deliverDecoded(to, decoded, bytes);
  }

  protected override recordDeparture(datagram: Outgoing, impairments: Impairments): void {
    if (datagram.isCounted) this.hooks.capture?.carried(datagram, impairments);
  }

  protected override recordDrop({ to, bytes }: Outgoing, cause: DropCause): void {
    this.hooks.capture?.end(to, bytes, cause);
  }

  private receive(node: number, bytes: Buffer, origin: Origin): void {
    const decoded = this.receiver.decode(bytes);
    const isReadable = typeof decoded !== "string";
    if (isReadable ? !this.directory.isAt(decoded.sender, origin) : !this.directory.includes(origin)) {
      this.gate.ledger.ignored[isReadable ? "foreign" : decoded]++;
      return;
    }
    if (!isReadable) {
      this.gate.drop(DAMAGED);
      this.hooks.capture?.end(node, bytes, DAMAGED);
    } else if (!this.hooks.isPaused(node)) this.deliverDecoded(node, decoded, bytes);
    else if (this.receiver.isCounted(decoded))
      this.enqueue({ from: decoded.sender, to: node, bytes, isCounted: true });
    this.hooks.onArrival();
  }

  private deliverDecoded(node: number, decoded: { readonly sender: number }, bytes: Buffer): void {
    if (this.hooks.capture !== null && this.receiver.isCounted(decoded))
      this.hooks.capture.end(node, bytes, this.gate.isUp(node) ? "delivered" : "crashed");
    this.receiver.accept(node, decoded, UDP_IP_BYTES + bytes.length);
  }
}
