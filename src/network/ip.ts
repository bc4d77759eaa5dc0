// The IPv4 addresses that nodes have in a capture, and that programs have in their namespaces.
import { UDP_IP_BYTES } from "./envelope.js";

/** No address ends in 0 or 255, which some programs take for a network or a broadcast. */
const PER_SUBNET = 250;
const NETWORK = 10;
/** The port of every node in a capture. No dissector claims it. */
const CAPTURE_PORT = 49_152;

export function addressBytes(node: number): number[] {
  const subnet = Math.floor(node / PER_SUBNET);
  return [NETWORK, subnet >> 8, subnet & 0xff, 1 + (node % PER_SUBNET)];
}

export const addressOf = (node: number): string => addressBytes(node).join(".");

/** The node whose address starts at `bytes[at]`, or null if none of `nodes` has it. */
export function nodeAt(bytes: ArrayLike<number>, at: number, nodes: number): number | null {
  const last = bytes[at + 3];
  const node = ((bytes[at + 1] << 8) | bytes[at + 2]) * PER_SUBNET + last - 1;
  return bytes[at] === NETWORK && last >= 1 && last <= PER_SUBNET && node < nodes ? node : null;
}

/** A datagram between two nodes as an IP packet. UDP over IPv4 may leave its checksum at 0. */
export function udpPacket(from: number, to: number, payload: Buffer): Buffer {
  const packet = Buffer.concat([Buffer.alloc(UDP_IP_BYTES), payload]);
  const [versionAndLength, timeToLive, udp, ipBytes] = [0x45, 64, 17, 20];
  packet[0] = versionAndLength;
  packet.writeUInt16BE(packet.length, 2);
  packet.set([timeToLive, udp, 0, 0, ...addressBytes(from), ...addressBytes(to)], 8);
  let total = 0;
  for (let at = 0; at < ipBytes; at += 2) total += packet.readUInt16BE(at);
  packet.writeUInt16BE(0xffff - (total % 0xffff), 10);
  [CAPTURE_PORT, CAPTURE_PORT, packet.length - ipBytes].forEach((value, index) =>
    packet.writeUInt16BE(value, ipBytes + 2 * index),
  );
  return packet;
}
