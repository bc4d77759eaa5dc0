import { frontsOf } from "../../../base/arena.js";
import { quoted } from "../../../base/errors.js";
import type { ItemBounds } from "../../../collector/cache-scan.js";
import { LAST_SAFE_MARK } from "../cache/cache.js";

const USUAL = { itemIds: 2 ** 16, cacheSize: 1024 };

/** Turns items into the plain arrays that a user's module gets, and checks those that it returns. */
export interface ItemLists {
  readonly room: ItemBounds;
  /** The first `length` of `source`. */
  toArray(source: Int32Array, length: number): number[];
  /** Begins a check: no item is allowed. */
  forbidAll(): void;
  allow(source: Int32Array, length: number): void;
  allowOne(item: number, isAllowed: boolean): void;
  /** Throws unless each of `returned` is an allowed item, once. The answer is valid until the next call. */
  accept(returned: readonly unknown[]): Int32Array;
}

/** Node 20 runs these loops twice as fast while their arrays are those of the only such closure. */
function newLists(room: ItemBounds): ItemLists {
  const marks = new Int32Array(room.itemIds);
  const items = new Int32Array(room.cacheSize + 1);
  const plain = Array.from(items);
  const frontOfItems = frontsOf(items);
  /** The mark of an allowed item. One that has been returned bears the next. */
  let allowedMark = 0;
  return {
    room,
    toArray(source, length) {
      items.set(source);
      for (let index = 0; index < length; index++) plain[index] = items[index];
      return plain.slice(0, length);
    },
    forbidAll() {
      if (allowedMark > LAST_SAFE_MARK) marks.fill((allowedMark = 0));
      allowedMark += 2;
    },
    allow(source, length) {
      const mark = allowedMark | 0;
      items.set(source);
      for (let index = 0; index < length; index++) marks[items[index]] = mark;
    },
    allowOne(item, isAllowed) {
      marks[item] = isAllowed ? allowedMark : 0;
    },
    accept(returned) {
      const mark = allowedMark | 0;
      const { length } = returned;
      for (let index = 0; index < length; index++) {
        const item = returned[index];
        if (typeof item !== "number" || marks[item] !== mark) {
          const isTwice = typeof item === "number" && marks[item] === mark + 1;
          throw new Error(
            `it returned item ${quoted(item)} ${isTwice ? "twice" : "although the node cannot have it"}`,
          );
        }
        marks[item] = (mark + 1) | 0;
        items[index] = item;
      }
      return frontOfItems(length);
    },
  };
}

let lists: ItemLists | undefined;

/** Gives this thread's lists, with room for these sizes. */
export function itemLists({ itemIds, cacheSize }: ItemBounds): ItemLists {
  if (lists === undefined || itemIds > lists.room.itemIds || cacheSize > lists.room.cacheSize)
    lists = newLists({
      itemIds: Math.max(USUAL.itemIds, itemIds),
      cacheSize: Math.max(USUAL.cacheSize, cacheSize),
    });
  return lists;
}
