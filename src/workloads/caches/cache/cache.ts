import { OUTSIDE, STAGE_SLOTS, type ListOwner } from "../../../base/arena.js";
import type { RandomStream } from "../../../base/random.js";
import type { CacheStore } from "./cache-store.js";
import type { Message } from "./item-batch.js";

const NO_SLOTS: Int32Array = new Int32Array(0);

/** One node's set of items, in no meaningful order. */
export class Cache implements ListOwner {
  size = 0;
  readonly capacity: number;
  /** The empty ones included. */
  slots = NO_SLOTS;
  /** Of `slots`, in the arena. */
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
  select(count: number, random: RandomStream, message: Message): void {
    this.selectAmong(this.size, count, random, message);
  }

  /** Like `select`, but never picks `excluded`. */
  selectExcept(excluded: number, count: number, random: RandomStream, message: Message): void {
    const index = this.indexOf(excluded);
    if (index >= 0) this.swap(index, this.size - 1);
    this.selectAmong(index >= 0 ? this.size - 1 : this.size, count, random, message);
  }

  private selectAmong(candidates: number, wanted: number, random: RandomStream, message: Message): void {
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
