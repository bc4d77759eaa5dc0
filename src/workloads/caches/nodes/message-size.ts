import type { CacheShape } from "../cache/cache-store.js";

export const HEADER_BYTES = 16;
export const CHECKSUM_BYTES = 4;
export const STAMP_BYTES = 4;
/** What UDP and IPv4 put in front of a datagram. Rates and byte counts include it. */
export const UDP_IP_BYTES = 28;

export const idBytesOf = ({ itemIds }: CacheShape): 2 | 4 => (itemIds <= 2 ** 16 ? 2 : 4);

/** Of a message with so many items, as a socket is handed it. */
export function encodedBytes(shape: CacheShape, items: number): number {
  return HEADER_BYTES + items * (idBytesOf(shape) + (shape.stamped ? STAMP_BYTES : 0)) + CHECKSUM_BYTES;
}

/** Of the same message on a link. */
export function packetBytes(shape: CacheShape, items: number): number {
  return UDP_IP_BYTES + encodedBytes(shape, items);
}
