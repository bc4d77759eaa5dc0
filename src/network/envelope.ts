import { LIMITS } from "../base/limits.js";
import { CHECKSUM_BYTES, HEADER_BYTES } from "../workloads/caches/nodes/message-size.js";
import { checksumOf, type Rejection } from "../workloads/caches/nodes/wire.js";

// A datagram of a message protocol, little-endian:
//   0 version · 1 flags · 2 unused (2) · 4 run id (4) · 8 sender (4) · 12 hops (4) · 16 JSON in UTF-8 · CRC-32 (4)
const VERSION = 2;
const FLAGS = { isBooked: 1, isAfterEnd: 2 };

export const ENVELOPE_BYTES = HEADER_BYTES + CHECKSUM_BYTES;
export const MOST_JSON_BYTES = LIMITS.datagramBytes - ENVELOPE_BYTES;

export interface Envelope {
  readonly sender: number;
  /** How many messages led to this one with no delay in between. */
  readonly hops: number;
  /** False in the warm-up, which the ledger leaves out. */
  readonly isBooked: boolean;
  /** It was sent after the last round, so nothing that it causes is sent. */
  readonly isAfterEnd: boolean;
  readonly json: string;
}

/** `runId` keeps a reused port from delivering an earlier run's datagram. */
export function encodeEnvelope(
  { sender, hops, isBooked, isAfterEnd, json }: Envelope,
  runId: number,
): Buffer {
  const bytes = Buffer.allocUnsafe(ENVELOPE_BYTES + Buffer.byteLength(json));
  bytes.writeUInt32LE(
    VERSION | (((isBooked ? FLAGS.isBooked : 0) | (isAfterEnd ? FLAGS.isAfterEnd : 0)) << 8),
    0,
  );
  bytes.writeUInt32LE(runId, 4);
  bytes.writeUInt32LE(sender, 8);
  bytes.writeUInt32LE(hops, 12);
  bytes.write(json, HEADER_BYTES);
  bytes.writeInt32LE(checksumOf(bytes), bytes.length - CHECKSUM_BYTES);
  return bytes;
}

export function decodeEnvelope(bytes: Buffer, runId: number): Envelope | Rejection {
  if (bytes.length <= ENVELOPE_BYTES) return "malformed";
  const end = bytes.length - CHECKSUM_BYTES;
  if (bytes.readInt32LE(end) !== checksumOf(bytes)) return "malformed";
  if (bytes[0] !== VERSION || bytes.readUInt32LE(4) !== runId) return "foreign";
  return {
    sender: bytes.readUInt32LE(8),
    hops: bytes.readUInt32LE(12),
    isBooked: (bytes[1] & FLAGS.isBooked) !== 0,
    isAfterEnd: (bytes[1] & FLAGS.isAfterEnd) !== 0,
    json: bytes.toString("utf8", HEADER_BYTES, end),
  };
}
