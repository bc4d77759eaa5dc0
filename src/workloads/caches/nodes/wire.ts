import {
  CHECKSUM_BYTES,
  HEADER_BYTES,
  rejectionOf,
  sealed,
  UDP_IP_BYTES,
} from "../../../network/envelope.js";
import type { Rejection } from "../../../network/envelope.js";
import type { CacheShape } from "../cache/cache.js";
import type { ItemBatch } from "../cache/item-batch.js";

const STAMP_BYTES = 4;

const idBytesOf = ({ itemIds }: CacheShape): 2 | 4 => (itemIds <= 2 ** 16 ? 2 : 4);

/** The size of a message with so many items, as a socket is handed it. */
export function encodedBytes(shape: CacheShape, items: number): number {
  return HEADER_BYTES + items * (idBytesOf(shape) + (shape.stamped ? STAMP_BYTES : 0)) + CHECKSUM_BYTES;
}

/** The size of the same message on a link. */
export function packetBytes(shape: CacheShape, items: number): number {
  return UDP_IP_BYTES + encodedBytes(shape, items);
}

// A datagram, little-endian:
//   0 version · 1 kind · 2 item count (2) · 4 run id (4) · 8 sender (4) · 12 round of the exchange (4)
//   16 item ids (2 each, or 4 past 65,536 ids) · stamps (4 each, if the protocol has them) · CRC-32 (4)
const VERSION = 1;

export const KINDS = ["request", "reply", "busy"] as const;
export type Kind = (typeof KINDS)[number];

export interface Header {
  readonly kind: Kind;
  readonly sender: number;
  /** With the initiator, it names the exchange. */
  readonly round: number;
}

/** The binary form of one run's messages. */
export class Wire {
  private readonly idBytes: 2 | 4;

  constructor(
    private readonly runId: number,
    private readonly nodes: number,
    private readonly shape: CacheShape,
  ) {
    this.idBytes = idBytesOf(shape);
  }

  encode({ kind, sender, round }: Header, message: ItemBatch | null): Buffer {
    const count = message?.length ?? 0;
    const bytes = Buffer.allocUnsafe(this.sizeOf(count));

    bytes[1] = KINDS.indexOf(kind);
    bytes.writeUInt16LE(count, 2);

    bytes.writeInt32LE(round, 12);
    if (message !== null) {
      const end = writeNumbers(bytes, HEADER_BYTES, message.items, count, this.idBytes);
      if (message.stamps !== null) writeNumbers(bytes, end, message.stamps, count, STAMP_BYTES);
    }
    return sealed(bytes, VERSION, this.runId, sender);
  }

  /** Fills `message`, which holds nothing of use after a rejection. */
  decode(bytes: Buffer, message: ItemBatch): Header | Rejection {
    if (bytes.length > this.sizeOf(this.shape.messageSize)) return "oversized";
    const rejection = rejectionOf(bytes, VERSION, this.runId);
    if (rejection !== null) return rejection;
    const count = bytes.readUInt16LE(2);
    const sender = bytes.readUInt32LE(8);
    if (bytes[1] >= KINDS.length || bytes.length !== this.sizeOf(count) || sender >= this.nodes)
      return "malformed";

    const end = readNumbers(bytes, HEADER_BYTES, message.items, count, this.idBytes);
    if (message.stamps !== null) readNumbers(bytes, end, message.stamps, count, STAMP_BYTES);
    message.length = count;
    for (let index = 0; index < count; index++)
      if (message.items[index] >>> 0 >= this.shape.itemIds) return "malformed";

    return { kind: KINDS[bytes[1]], sender, round: bytes.readInt32LE(12) };
  }

  private sizeOf(items: number): number {
    return encodedBytes(this.shape, items);
  }
}

// Buffer's own methods check their arguments on every call, which costs more than the rest of the codec.

function writeNumbers(bytes: Buffer, start: number, values: Int32Array, count: number, width: 2 | 4): number {
  for (let index = 0, at = start; index < count; index++, at += width) {
    const value = values[index];
    bytes[at] = value;
    bytes[at + 1] = value >> 8;
    if (width === 2) continue;
    bytes[at + 2] = value >> 16;
    bytes[at + 3] = value >> 24;
  }
  return start + count * width;
}

function readNumbers(bytes: Buffer, start: number, values: Int32Array, count: number, width: 2 | 4): number {
  for (let index = 0, at = start; index < count; index++, at += width) {
    const high = width === 2 ? 0 : (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    values[index] = bytes[at] | (bytes[at + 1] << 8) | high;
  }
  return start + count * width;
}
