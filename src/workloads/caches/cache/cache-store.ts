import { Block } from "../../../base/arena.js";
import { Message } from "./item-batch.js";

export interface CacheShape {
  readonly cacheSize: number;
  /** Item ids run from 0 up to this. */
  readonly itemIds: number;
  /** The most items in one message. */
  readonly messageSize: number;
  readonly stamped: boolean;
}

export const LAST_SAFE_MARK = 2 ** 30;
/** The first few buffers serve every exchange, so they lie beside the caches. */
const MESSAGES_IN_BLOCK = 4;

/** The memory that the caches of one worker share: their slots end to end, and room for the merge under way. */
export class CacheStore {
  readonly block: Block;
  readonly stamps: Int32Array | null;
  /** A mark for each item id, which makes set operations linear without a set for each cache. */
  readonly marks: Int32Array;
  /** Received items that the cache lacks. */
  readonly fresh: Message;
  /** Slots whose items may be evicted. */
  readonly spare: Int32Array;
  spareCount = 0;
  private lastMark = 0;
  private messages = 0;

  constructor(
    caches: number,
    readonly shape: CacheShape,
  ) {
    this.block = new Block(caches * shape.cacheSize + MESSAGES_IN_BLOCK * shape.messageSize);
    this.stamps = shape.stamped ? new Int32Array(caches * shape.cacheSize) : null;
    this.marks = new Int32Array(shape.itemIds);
    this.fresh = this.newMessage();
    this.spare = new Int32Array(shape.cacheSize + 1);
  }

  newMessage(): Message {
    const message = new Message(this.shape.messageSize, this.shape.stamped);
    if (this.messages++ < MESSAGES_IN_BLOCK) this.block.allot(message, this.shape.messageSize);
    return message;
  }

  /** The first of `count` consecutive marks that no item bears yet. */
  takeMarks(count: number): number {
    if (this.lastMark > LAST_SAFE_MARK) {
      this.marks.fill(0);
      this.lastMark = 0;
    }
    this.lastMark += count;
    return this.lastMark - count + 1;
  }
}
