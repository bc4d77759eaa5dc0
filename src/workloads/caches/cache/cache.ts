import { Block, OUTSIDE, STAGE_SLOTS, type ListOwner } from "../../../base/arena.js";
import type { RandomStream } from "../../../base/random.js";
import type { HeldItems, ItemBounds } from "../../../collector/cache-scan.js";
import { ItemBatch } from "./item-batch.js";

export interface CacheShape extends ItemBounds {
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
  readonly fresh: ItemBatch;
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

  newMessage(): ItemBatch {
    const message = new ItemBatch(this.shape.messageSize, this.shape.stamped);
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

const NO_SLOTS: Int32Array = new Int32Array(0);

/** One node's set of items, in no meaningful order. */
export class Cache implements ListOwner, HeldItems {
  size = 0;
  readonly capacity: number;
  /** Its slots, the empty ones included. */
  slots = NO_SLOTS;
  /** Where `slots` lie in the arena. */
  place = OUTSIDE;
  /** Where its stamps begin in the store. */
  private readonly start: number;

  constructor(
    readonly store: CacheStore,
    position: number,
  ) {
    this.capacity = store.shape.cacheSize;
    this.start = position * this.capacity;
    store.block.allot(this, this.capacity);
  }

  moveTo(slots: Int32Array, place: number): void {
    this.slots = slots;
    this.place = place;
  }

  itemAt(index: number): number {
    return this.slots[index];
  }

  stampAt(index: number): number {
    const { stamps } = this.store;
    return stamps === null ? 0 : stamps[this.start + index];
  }

  indexOf(item: number): number {
    const { slots } = this;
    for (let index = 0; index < this.size; index++) if (slots[index] === item) return index;
    return -1;
  }

  /** The index of the last item before `end` whose id is at least `lowest`, or else −1. */
  lastAtLeast(lowest: number, end: number): number {
    const { slots } = this;
    let index = end - 1;
    // Four at a time, since few items are that high. A difference's sign bit says that one is.
    for (const below = lowest - 1; index >= 3; index -= 4)
      if (
        ((below - slots[index]) |
          (below - slots[index - 1]) |
          (below - slots[index - 2]) |
          (below - slots[index - 3])) <
        0
      )
        break;
    while (index >= 0 && slots[index] < lowest) index--;
    return index;
  }

  has(item: number): boolean {
    return this.indexOf(item) >= 0;
  }

  put(index: number, item: number, stamp = 0): void {
    const { stamps } = this.store;
    this.slots[index] = item;
    if (stamps !== null) stamps[this.start + index] = stamp;
  }

  add(item: number, stamp = 0): void {
    this.put(this.size++, item, stamp);
  }

  removeAt(index: number): void {
    this.size--;
    this.put(index, this.itemAt(this.size), this.stampAt(this.size));
  }

  /** A copy of the items. */
  snapshot(): Int32Array {
    return this.slots.slice(0, this.size);
  }

  /** Adds `count` random items to `message`, or all if there are fewer. */
  select(count: number, random: RandomStream, message: ItemBatch): void {
    this.selectAmong(this.size, count, random, message);
  }

  selectExcept(excluded: number, count: number, random: RandomStream, message: ItemBatch): void {
    const index = this.indexOf(excluded);
    if (index >= 0) this.swap(index, this.size - 1);
    this.selectAmong(index >= 0 ? this.size - 1 : this.size, count, random, message);
  }

  private selectAmong(candidates: number, wanted: number, random: RandomStream, message: ItemBatch): void {
    const count = Math.min(wanted, candidates);
    if (this.store.stamps === null) {
      const isInPlace = this.place !== OUTSIDE && message.place !== OUTSIDE && candidates <= STAGE_SLOTS;
      if (isInPlace) random.sampleInArena(this.place, candidates, count, message.place + message.length);
      else message.items.set(random.takeSample(this.slots, candidates, count), message.length);
      message.length += count;
      return;
    }
    for (let index = 0; index < count; index++) {
      this.swap(index, index + random.below(candidates - index));
      message.add(this.itemAt(index), this.stampAt(index));
    }
  }

  private swap(first: number, second: number): void {
    const item = this.itemAt(first);
    const stamp = this.stampAt(first);
    this.put(first, this.itemAt(second), this.stampAt(second));
    this.put(second, item, stamp);
  }
}
