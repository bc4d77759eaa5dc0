import crc32 from "crc-32";
import { LIMITS } from "../base/limits.js";

// Every datagram has a version, a run id, a sender and a checksum. One that carries JSON is, little-endian:
//   0 version · 1 flags · 2 unused (2) · 4 run id (4) · 8 sender (4) · 12 hops (4) · 16 JSON in UTF-8 · CRC-32 (4)
// One that carries a program's IP packet has that in place of the JSON, and no hops.

export const HEADER_BYTES = 16;
export const CHECKSUM_BYTES = 4;
/** What UDP and IPv4 put in front of a datagram. Rates and byte counts include it. */
export const UDP_IP_BYTES = 28;

export interface Datagram {
  readonly from: number;
  readonly to: number;
  /** False in the warm-up, which the ledger leaves out. */
  readonly isCounted: boolean;
}

/** A datagram as a socket takes it. */
export interface Outgoing extends Datagram {
  readonly bytes: Buffer;
  /** What a capture shows in its place, if it carries an IP packet. */
  readonly packet?: Buffer;
}

export type Rejection = "malformed" | "foreign" | "oversized";

function checksumOf(bytes: Buffer): number {
  return crc32.buf(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length - CHECKSUM_BYTES));
}

/** Adds what every datagram has to a payload. `runId` keeps a reused port from delivering an earlier run's datagram. */
export function sealed(bytes: Buffer, version: number, runId: number, sender: number): Buffer {
  bytes[0] = version;
  bytes.writeUInt32LE(runId, 4);
  bytes.writeUInt32LE(sender, 8);
  bytes.writeInt32LE(checksumOf(bytes), bytes.length - CHECKSUM_BYTES);
  return bytes;
}

/** Null for an undamaged datagram of this run. */
export function rejectionOf(bytes: Buffer, version: number, runId: number): Rejection | null {
  const end = bytes.length - CHECKSUM_BYTES;
  if (end < HEADER_BYTES || bytes.readInt32LE(end) !== checksumOf(bytes)) return "malformed";
  return bytes[0] === version && bytes.readUInt32LE(4) === runId ? null : "foreign";
}

const VERSIONS = { json: 2, packet: 3 };
const FLAGS = { isCounted: 1, isAfterEnd: 2 };

export const ENVELOPE_BYTES = HEADER_BYTES + CHECKSUM_BYTES;
export const MOST_JSON_BYTES = LIMITS.datagramBytes - ENVELOPE_BYTES;

/** A message, and what travels with it. On a socket the message is JSON text. */
export interface Envelope<Body = string> {
  readonly sender: number;
  /** How many messages led to this one with no delay in between. */
  readonly hops: number;
  /** False in the warm-up, which the ledger leaves out. */
  readonly isCounted: boolean;
  /** It was sent after the last round, so nothing that it causes is sent. */
  readonly isAfterEnd: boolean;
  readonly body: Body;
}

export function encodeEnvelope(
  { sender, hops, isCounted, isAfterEnd, body }: Envelope,
  runId: number,
): Buffer {
  const bytes = Buffer.allocUnsafe(ENVELOPE_BYTES + Buffer.byteLength(body));
  bytes.writeUInt32LE(((isCounted ? FLAGS.isCounted : 0) | (isAfterEnd ? FLAGS.isAfterEnd : 0)) << 8, 0);
  bytes.writeUInt32LE(hops, 12);
  bytes.write(body, HEADER_BYTES);
  return sealed(bytes, VERSIONS.json, runId, sender);
}

export function decodeEnvelope(bytes: Buffer, runId: number): Envelope | Rejection {
  if (bytes.length <= ENVELOPE_BYTES) return "malformed";
  return (
    rejectionOf(bytes, VERSIONS.json, runId) ?? {
      sender: bytes.readUInt32LE(8),
      hops: bytes.readUInt32LE(12),
      isCounted: (bytes[1] & FLAGS.isCounted) !== 0,
      isAfterEnd: (bytes[1] & FLAGS.isAfterEnd) !== 0,
      body: bytes.toString("utf8", HEADER_BYTES, bytes.length - CHECKSUM_BYTES),
    }
  );
}

export interface PacketEnvelope extends Pick<Envelope, "sender" | "isCounted"> {
  readonly packet: Buffer;
}

export function encodePacket({ sender, isCounted, packet }: PacketEnvelope, runId: number): Buffer {
  const bytes = Buffer.allocUnsafe(ENVELOPE_BYTES + packet.length).fill(0, 0, HEADER_BYTES);
  bytes[1] = isCounted ? FLAGS.isCounted : 0;
  bytes.set(packet, HEADER_BYTES);
  return sealed(bytes, VERSIONS.packet, runId, sender);
}

export function decodePacket(bytes: Buffer, runId: number): PacketEnvelope | Rejection {
  return (
    rejectionOf(bytes, VERSIONS.packet, runId) ?? {
      sender: bytes.readUInt32LE(8),
      isCounted: (bytes[1] & FLAGS.isCounted) !== 0,
      packet: bytes.subarray(HEADER_BYTES, bytes.length - CHECKSUM_BYTES),
    }
  );
}
