import { ARENA, OUTSIDE, type ListOwner } from "../../../base/arena.js";

const SLOTS = ARENA;

/** An exchange buffer: the items of one request or reply. It is filled and emptied again and again. */
export class ItemBatch implements ListOwner {
  length = 0;
  items: Int32Array;
  /** Where `items` lie in the arena. */
  place = OUTSIDE;
  /** An age or a timestamp for each item, if the protocol has them. */
  readonly stamps: Int32Array | null;

  constructor(capacity: number, stamped: boolean) {
    this.items = new Int32Array(capacity);
    this.stamps = stamped ? new Int32Array(capacity) : null;
  }

  moveTo(items: Int32Array, place: number): void {
    this.items = items;
    this.place = place;
  }

  add(item: number, stamp = 0): void {
    if (this.stamps !== null) this.stamps[this.length] = stamp;
    this.items[this.length++] = item;
  }

  indexOf(item: number): number {
    for (let index = 0; index < this.length; index++) if (this.items[index] === item) return index;
    return -1;
  }

  /** The index of the first item from `start` on whose id is at least `lowest`, or else `length`. */
  firstAtLeast(lowest: number, start: number): number {
    const { items, length, place } = this;
    let index = start | 0;
    if (place === OUTSIDE) while (index < length && items[index] < lowest) index++;
    else while (index < length && SLOTS[(place + index) | 0] < lowest) index++;
    return index;
  }

  remove(item: number): void {
    const index = this.indexOf(item);
    if (index >= 0) this.removeAt(index);
  }

  removeAt(index: number): void {
    this.length--;
    this.items[index] = this.items[this.length];
    if (this.stamps !== null) this.stamps[index] = this.stamps[this.length];
  }

  stampAt(index: number): number {
    return this.stamps === null ? 0 : this.stamps[index];
  }

  toArray(): number[] {
    return Array.from(this.items.subarray(0, this.length));
  }
}
