import { SocketAddress } from "node:net";
import { decodePacket, encodePacket, type PacketEnvelope, type Rejection } from "../../network/envelope.js";
import { nodeAt } from "../../network/ip.js";
import { SocketTransport, type Receiver } from "../../network/socket-transport.js";
import { UNHARMED, type TransportHooks } from "../../network/transport.js";
import type { MessageShard } from "../messages/nodes/shard.js";

const DESTINATION_AT = 16;
/** An IPv4 packet is a fragment if it has the flag "more fragments", or an offset. */
const FRAGMENT = { idAt: 4, flagsAt: 6, moreOrOffset: 0x3fff };
const IPV6 = { nextHeaderAt: 6, destinationAt: 24, headerBytes: 40, hopByHop: 0, icmp: 58 };
/** The ICMPv6 types by which a kernel looks for routers and neighbours, and reports its multicast groups. */
const DISCOVERY_TYPES = [130, 131, 132, 133, 134, 135, 136, 137, 143];

/** The IPv6 packets that programs sent since round 0, and the address of the first one at any time. */
export interface Ipv6Packets {
  count: number;
  first: string | null;
}

/** Whether the kernel sent this IPv6 packet by itself. */
function isDiscovery(packet: Buffer): boolean {
  const { nextHeaderAt, headerBytes, hopByHop, icmp } = IPV6;
  const hasOptions = packet[nextHeaderAt] === hopByHop;
  const protocol = packet[hasOptions ? headerBytes : nextHeaderAt];
  const payloadAt = headerBytes + (hasOptions ? 8 * (packet[headerBytes + 1] + 1) : 0);
  return protocol === icmp && DISCOVERY_TYPES.includes(packet[payloadAt]);
}

/** A number for the datagram that the packet is a fragment of, or null. An id is unique only for its receiver. */
function datagramOf(packet: Buffer, to: number): number | null {
  const isFragment = (packet.readUInt16BE(FRAGMENT.flagsAt) & FRAGMENT.moreOrOffset) !== 0;
  return isFragment ? to * 2 ** 16 + packet.readUInt16BE(FRAGMENT.idAt) : null;
}

function ipv6Destination(packet: Buffer): string {
  const address = packet.toString("hex", IPV6.destinationAt, IPV6.headerBytes).replace(/.{4}(?=.)/g, "$&:");
  return new SocketAddress({ address, family: "ipv6" }).address;
}

export interface RelayListener {
  deliver(node: number, envelope: PacketEnvelope): void;
  /** `to` is null for a packet that is for no node. */
  onSent(from: number, to: number | null, packet: Buffer): void;
}

/** Takes the programs' IP packets through the faults, each as one datagram between the nodes' sockets. */
export class PacketRelay implements Receiver<PacketEnvelope> {
  readonly transport: SocketTransport;
  /** The address of the first IPv4 packet that was for no node. */
  firstStray: string | null = null;
  readonly ipv6: Ipv6Packets = { count: 0, first: null };
  /** By node: the packets that it has sent. It keys the next one's faults. */
  private readonly serials: Int32Array;

  constructor(
    private readonly shard: MessageShard,
    private readonly runId: number,
    private readonly hooks: TransportHooks,
    private readonly listener: RelayListener,
  ) {
    // A pause stops a node's processes and not its kernel, which goes on taking packets and answering them.
    this.transport = new SocketTransport(shard.gate, shard.range, this, { ...hooks, isPaused: () => false });
    this.serials = new Int32Array(shard.range.end);
  }

  /** Until round 0, packets meet no fault and are not counted. The size that a rate charges is the packet's own. */
  send(from: number, packet: Buffer): void {
    const isIpv6 = packet[0] >> 4 === 6;
    if (isIpv6 && isDiscovery(packet)) return;
    const { gate, conditions, range } = this.shard;
    const to = isIpv6 ? null : nodeAt(packet, DESTINATION_AT, range.end);
    const isCounted = conditions.round >= 0;
    const bytes = encodePacket({ sender: from, isCounted, packet }, this.runId);
    const datagram = { from, to: to ?? from, bytes, isCounted, packet };
    if (isIpv6) {
      this.ipv6.first ??= ipv6Destination(packet);
      this.ipv6.count += Number(isCounted);
    } else if (to === null) this.firstStray ??= packet.subarray(DESTINATION_AT, DESTINATION_AT + 4).join(".");
    this.listener.onSent(from, to, packet);
    if (!isCounted) return void (to !== null && this.transport.carry(datagram, UNHARMED));

    const [{ injector }, nowMs] = [gate, this.hooks.nowMs()];
    const decision =
      to === null
        ? { ...injector.spare(from, from, true, packet.length, nowMs), dropped: "noNode" as const }
        : injector.decideMessage(
            from,
            to,
            true,
            this.serials[from]++,
            packet.length,
            nowMs,
            datagramOf(packet, to),
          );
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
