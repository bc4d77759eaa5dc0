import { decodePacket, encodePacket, type PacketEnvelope, type Rejection } from "../../network/envelope.js";
import { nodeAt } from "../../network/ip.js";
import { Transport, UNHARMED, type Receiver, type TransportHooks } from "../../network/transport.js";
import type { MessageShard } from "../messages/nodes/shard.js";

const DESTINATION_AT = 16;

export interface RelayListener {
  deliver(node: number, envelope: PacketEnvelope): void;
  /** `to` is null for a packet that is for no node. */
  onSent(from: number, to: number | null, packet: Buffer): void;
}

/** Takes the programs' IP packets through the faults, each as one datagram between the nodes' sockets. */
export class PacketRelay implements Receiver<PacketEnvelope> {
  readonly transport: Transport;
  /** The address of the first packet that was for no node. */
  firstStray: string | null = null;
  /** By node: the packets that it has sent. It keys the next one's faults. */
  private readonly serials: Int32Array;

  constructor(
    private readonly shard: MessageShard,
    private readonly runId: number,
    private readonly hooks: TransportHooks,
    private readonly listener: RelayListener,
  ) {
    this.transport = new Transport(shard.gate, shard.range, this, hooks);
    this.serials = new Int32Array(shard.range.end);
  }

  /** Until round 0, packets meet no fault and are not counted. The size that a rate charges is the packet's own. */
  send(from: number, packet: Buffer): void {
    // The kernel asks for IPv6 routers by itself.
    if (packet[0] >> 4 !== 4) return;
    const { gate, conditions, range } = this.shard;
    const [to, isCounted] = [nodeAt(packet, DESTINATION_AT, range.end), conditions.round >= 0];
    const bytes = encodePacket({ sender: from, isCounted, packet }, this.runId);
    const datagram = { from, to: to ?? from, bytes, isCounted, packet };
    if (to === null) this.firstStray ??= packet.subarray(DESTINATION_AT, DESTINATION_AT + 4).join(".");
    this.listener.onSent(from, to, packet);
    if (!isCounted) return void (to !== null && this.transport.carry(datagram, UNHARMED));

    const [{ injector }, nowMs] = [gate, this.hooks.nowMs()];
    const decision =
      to === null
        ? { ...injector.spare(from, from, true, packet.length, nowMs), dropped: "noNode" as const }
        : injector.decideMessage(from, to, true, this.serials[from]++, packet.length, nowMs);
    if (gate.depart(decision)) this.transport.carry(datagram, decision);
    else this.transport.captureDropped(datagram);
  }

  decode(bytes: Buffer): PacketEnvelope | Rejection {
    return decodePacket(bytes, this.runId);
  }

  isCounted({ isCounted }: PacketEnvelope): boolean {
    return isCounted;
  }

  accept(node: number, envelope: PacketEnvelope): void {
    if (!envelope.isCounted || this.shard.gate.arrive(node, envelope.packet.length))
      this.listener.deliver(node, envelope);
  }
}
