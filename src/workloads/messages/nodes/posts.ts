// The two ends of the transport at which messages become datagrams, and datagrams messages.
import { decodeEnvelope, encodeEnvelope, ENVELOPE_BYTES } from "../../../network/envelope.js";
import type { Envelope, Outgoing, Rejection } from "../../../network/envelope.js";
import { MemoryTransport } from "../../../network/memory-transport.js";
import { SocketTransport, type Receiver } from "../../../network/socket-transport.js";
import type { Impairments, Transport, TransportHooks } from "../../../network/transport.js";
import { jsonBytesOf, textOf, type Body, type Letter } from "./message-body.js";
import type { MessageShard } from "./shard.js";

/** Takes messages to their receivers. */
export interface Post<Sent extends Body = Body> {
  readonly transport: Transport;
  carry(to: number, envelope: Envelope<Sent>, impairments: Impairments): void;
  /** Hears of one that the gate has just dropped. */
  dropped?(to: number, envelope: Envelope<Sent>): void;
}

/** Counts an arrival, without our envelope. False if its receiver is down. */
function arrives({ gate }: MessageShard, node: number, { isCounted }: Letter, bytes: number): boolean {
  return !isCounted || gate.arrive(node, bytes - ENVELOPE_BYTES);
}

export class SocketPost implements Post<string>, Receiver<Envelope> {
  readonly transport: SocketTransport;

  constructor(
    private readonly shard: MessageShard,
    private readonly runId: number,
    hooks: TransportHooks,
    private readonly deliver: (node: number, envelope: Envelope) => void,
  ) {
    this.transport = new SocketTransport(shard.gate, shard.range, this, hooks);
  }

  carry(to: number, envelope: Envelope, impairments: Impairments): void {
    this.transport.carry(this.datagramOf(to, envelope), impairments);
  }

  dropped(to: number, envelope: Envelope): void {
    if (this.transport.isCaptured) this.transport.captureDropped(this.datagramOf(to, envelope));
  }

  decode(bytes: Buffer): Envelope | Rejection {
    return decodeEnvelope(bytes, this.runId);
  }

  isCounted({ isCounted }: Envelope): boolean {
    return isCounted;
  }

  accept(node: number, envelope: Envelope, bytes: number): void {
    if (arrives(this.shard, node, envelope, bytes)) this.deliver(node, envelope);
  }

  private datagramOf(to: number, envelope: Envelope): Outgoing {
    const { sender: from, isCounted } = envelope;
    return { from, to, bytes: encodeEnvelope(envelope, this.runId), isCounted };
  }
}

export class MemoryPost implements Post {
  readonly transport: MemoryTransport<Letter>;

  constructor(shard: MessageShard, hooks: TransportHooks, deliver: (node: number, envelope: Letter) => void) {
    this.transport = new MemoryTransport(
      shard.gate,
      (node, envelope, bytes) => arrives(shard, node, envelope, bytes) && deliver(node, envelope),
      hooks,
    );
  }

  carry(to: number, envelope: Letter, impairments: Impairments): void {
    const { sender: from, isCounted, body } = envelope;
    // A receiver may change what it gets, so a message that arrives twice is kept as text, and read twice.
    const content = impairments.duplicated ? { ...envelope, body: textOf(body) } : envelope;
    const size = ENVELOPE_BYTES + jsonBytesOf(body);
    this.transport.carry({ from, to, isCounted, content, size, isDamaged: false }, impairments);
  }
}
