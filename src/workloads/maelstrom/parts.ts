import { MOST_JSON_BYTES } from "../../network/envelope.js";

// A message that no datagram holds travels in parts. Each starts with `#MESSAGE INDEX COUNT `, as no JSON does.

const PART_HEADING = /^#(\d+) (\d+) (\d+) /;
const MOST_PART_BYTES = MOST_JSON_BYTES - 40;
/** The parts of a message that has lost one wait for ever, so the oldest make room. */
const MOST_WAITING_PARTS = 1000;

const isInsideCharacter = (byte: number): boolean => byte >> 6 === 0b10;

export class MessageParts {
  private split = 0;
  private readonly waiting = new Map<string, Map<number, string>>();
  private waitingParts = 0;

  /** The payloads of the datagrams that carry `line`. */
  of(line: string): string[] {
    if (Buffer.byteLength(line) <= MOST_JSON_BYTES) return [line];
    const [bytes, texts, message] = [Buffer.from(line), [] as string[], this.split++];
    for (let start = 0, end; start < bytes.length; start = end) {
      for (end = start + MOST_PART_BYTES; isInsideCharacter(bytes[end]);) end--;
      texts.push(bytes.toString("utf8", start, end));
    }
    return texts.map((text, index) => `#${message} ${index} ${texts.length} ${text}`);
  }

  /** The whole message, or null while a part of it is missing. */
  join(payload: string): string | null {
    const [heading, message, index, count] = PART_HEADING.exec(payload) ?? [];
    if (heading === undefined) return payload;
    const parts = this.waiting.get(message) ?? new Map<number, string>();
    this.waitingParts += Number(!parts.has(Number(index)));
    this.waiting.set(message, parts.set(Number(index), payload.slice(heading.length)));
    const isWhole = parts.size === Number(count);
    if (isWhole) this.forget(message);
    for (const oldest of this.waitingParts > MOST_WAITING_PARTS ? this.waiting.keys() : [])
      if (this.waitingParts > MOST_WAITING_PARTS) this.forget(oldest);
    return isWhole ? Array.from(parts, (_, place) => parts.get(place)).join("") : null;
  }

  private forget(message: string): void {
    this.waitingParts -= this.waiting.get(message)?.size ?? 0;
    this.waiting.delete(message);
  }
}
