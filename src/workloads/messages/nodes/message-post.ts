import { decodeEnvelope, encodeEnvelope, type Envelope } from "../../../network/envelope.js";
import {
  Transport,
  type Impairments,
  type Receiver,
  type TransportHooks,
} from "../../../network/transport.js";
import type { Rejection } from "../../caches/nodes/wire.js";
import type { Carrier } from "./sender.js";
import type { MessageShard } from "./shard.js";

/** The end of the transport at which messages become datagrams, and datagrams messages. */
export class MessagePost implements Carrier, Receiver<Envelope> {
  readonly transport: Transport;

  constructor(
    private readonly shard: MessageShard,
    private readonly runId: number,
    private readonly hooks: TransportHooks,
    private readonly deliver: (node: number, envelope: Envelope) => void,
  ) {
    this.transport = new Transport(shard.gate, shard.range, this, hooks);
  }

  get backlog(): number {
    return this.transport.backlog;
  }

  nowMs(): number {
    return this.hooks.nowMs();
  }

  carry(to: number, envelope: Envelope, impairments: Impairments): void {
    const { sender: from, isBooked } = envelope;
    this.transport.carry({ from, to, bytes: encodeEnvelope(envelope, this.runId), isBooked }, impairments);
  }

  decode(bytes: Buffer): Envelope | Rejection {
    return decodeEnvelope(bytes, this.runId);
  }

  accept(node: number, envelope: Envelope, bytes: number): void {
    if (!envelope.isBooked || this.shard.gate.arrive(node, bytes)) this.deliver(node, envelope);
  }
}
