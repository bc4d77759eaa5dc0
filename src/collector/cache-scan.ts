import { ARENA, inArena, OUTSIDE, STAGE_SLOTS } from "../base/arena.js";
import { zeros } from "../base/totals.js";
import { REACH_MEMORY } from "./item-counts.js";

const SLOTS = ARENA;
const ROUND_MASK = 0xff;
const USUAL = { itemIds: 2 ** 16, cacheSize: 1024 };

/** Item ids run from 0 up to `itemIds`, and a node holds at most `cacheSize` of them. */
export interface ItemBounds {
  readonly itemIds: number;
  readonly cacheSize: number;
}

/** What the collector reads of the items that one node holds. They are the first `size` of `slots`. */
export interface HeldItems {
  readonly slots: Int32Array;
  readonly size: number;
  /** Where `slots` lie in the arena, if they do. */
  readonly place?: number;
  has(item: number): boolean;
  stampAt(index: number): number;
}

/** The collector's passes over caches. A thread has one, so each census must clear its counts and read them at once. */
export interface CacheScan {
  /** The copies of each item, and the nodes that it newly reached. */
  readonly copies: Int32Array;
  readonly reached: Int32Array;
  /** Counts a cache's items, and gives how many of the `followed` ones are new to it. `lastHeld` has its memory from `row` on. */
  add(cache: HeldItems, lastHeld: Uint8Array, row: number, followed: number, now: number): number;
  /**
   * How many items are in each combination of four caches, whose places in the list are the bits of its index. The
   * first counts are of the items below `firstTracer`, and the second of the rest. Index 0 is left at 0. They are
   * valid until the next call.
   */
  countCells(
    caches: readonly Int32Array[],
    excluded: readonly number[],
    firstTracer: number,
  ): [number[], number[]];
}

/** Node 20 runs these loops twice as fast while their arrays are those of the only such closure. */
function newScan(room: ItemBounds): CacheScan {
  const [copies, reached, cells] = [0, 1, 2].map(() => new Int32Array(room.itemIds));
  const items = new Int32Array(4 * room.cacheSize);
  const counts = new Int32Array(32);
  const rows: [number[], number[]] = [zeros(16), zeros(16)];
  const addRange = (
    start: number,
    end: number,
    lastHeld: Uint8Array,
    row: number,
    followed: number,
    now: number,
  ): number => {
    // As whole numbers in locals, these are not checked again in each turn of the loop.
    const memory = REACH_MEMORY | 0;
    const last = end | 0;
    const stamp = now | 0;
    const first = row | 0;
    const bound = followed | 0;
    let arrivals = 0;
    for (let slot = start | 0; slot < last; slot++) {
      const item = SLOTS[slot];
      copies[item]++;
      if (item >= bound) continue;
      const pair = (first + item) | 0;
      // By the sign bit, since a branch here would be a coin toss for the processor.
      const isNew = (memory - ((stamp - lastHeld[pair]) & ROUND_MASK)) >>> 31;
      lastHeld[pair] = stamp;
      reached[item] += isNew;
      arrivals = (arrivals + isNew) | 0;
    }
    return arrivals;
  };
  return {
    copies,
    reached,
    add({ slots, size, place = OUTSIDE }, lastHeld, row, followed, now) {
      if (place !== OUTSIDE) return addRange(place, place + size, lastHeld, row, followed, now);
      let arrivals = 0;
      for (let done = 0; done < size; done += STAGE_SLOTS) {
        const part = slots.length > STAGE_SLOTS ? slots.subarray(done, done + STAGE_SLOTS) : slots;
        const start = inArena(part, OUTSIDE, 0);
        arrivals += addRange(start, start + Math.min(STAGE_SLOTS, size - done), lastHeld, row, followed, now);
      }
      return arrivals;
    },
    countCells(caches, excluded, firstTracer) {
      let end = 0;
      for (let bit = 0; bit < caches.length; bit++) {
        items.set(caches[bit], end);
        const start = end | 0;
        end = (end + caches[bit].length) | 0;
        for (let slot = start, flag = 1 << bit; slot < end; slot++) cells[items[slot]] |= flag;
      }
      for (const item of excluded) cells[item] = 0;
      counts.fill(0);
      // The items that were counted already would all wait for one counter, so they are passed over.
      for (let slot = 0; slot < end; slot++) {
        const item = items[slot];
        const cell = cells[item];
        if (cell === 0) continue;
        counts[item < firstTracer ? cell : cell | 16]++;
        cells[item] = 0;
      }
      for (let cell = 0; cell < 32; cell++) rows[cell >> 4][cell & 15] = counts[cell];
      return rows;
    },
  };
}

/** Gives the function that gives a thread's one set of scratch arrays, made anew if it lacks room for those sizes. */
export function threadScratch<Scratch>(make: (room: ItemBounds) => Scratch): (needed: ItemBounds) => Scratch {
  let room = USUAL;
  let scratch: Scratch | undefined;
  return ({ itemIds, cacheSize }) => {
    if (scratch !== undefined && itemIds <= room.itemIds && cacheSize <= room.cacheSize) return scratch;
    room = { itemIds: Math.max(room.itemIds, itemIds), cacheSize: Math.max(room.cacheSize, cacheSize) };
    return (scratch = make(room));
  };
}

export const cacheScan = threadScratch(newScan);
