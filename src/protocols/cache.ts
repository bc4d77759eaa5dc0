import type { RandomStream } from "../random/stream.js";
import type { CacheStore } from "./cache-store.js";
import type { Message } from "./message.js";

/** One node's set of items, in no meaningful order. */
export class Cache {
  size = 0;
  readonly capacity: number;
  /** Where this cache's slots begin in the store. */
  readonly start: number;
  /** Those slots, the empty ones included. */
  readonly slots: Int32Array;

  constructor(
    readonly store: CacheStore,
    position: number,
  ) {
    this.capacity = store.shape.cacheSize;
    this.start = position * this.capacity;
    this.slots = store.items.subarray(this.start, this.start + this.capacity);
  }

  itemAt(index: number): number {
    return this.store.items[this.start + index];
  }

  stampAt(index: number): number {
    const { stamps } = this.store;
    return stamps === null ? 0 : stamps[this.start + index];
  }

  indexOf(item: number): number {
    const { items } = this.store;
    for (let index = 0; index < this.size; index++) if (items[this.start + index] === item) return index;
    return -1;
  }

  has(item: number): boolean {
    return this.indexOf(item) >= 0;
  }

  put(index: number, item: number, stamp = 0): void {
    const { items, stamps } = this.store;
    items[this.start + index] = item;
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
    return this.store.items.slice(this.start, this.start + this.size);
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
      message.items.set(random.takeSample(this.slots, candidates, count), message.length);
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
