import { frontsOf } from "../../../base/arena.js";
import { quoted } from "../../../base/errors.js";
import type { RandomStream } from "../../../base/random.js";
import { threadScratch, type HeldItems, type ItemBounds } from "../../../collector/cache-scan.js";
import { LAST_SAFE_MARK } from "../cache/cache.js";

/** Makes the plain arrays that a user's module gets, and checks those that it returns. */
export interface ItemLists {
  /** The first `length` of `source`. */
  toArray(source: Int32Array, length: number): number[];
  /** Begins a call of the module. The methods below refer to this cache. */
  hold(cache: HeldItems): void;
  /** These four are the helpers of `GossipNode`. */
  pick(count: number, random: RandomStream): number[];
  fresh(received: readonly number[]): number[];
  spare(sent: readonly number[], received: readonly number[]): number[];
  replace(old: readonly number[], fresh: readonly number[], random: RandomStream): number[];
  /** Once the call has returned, these say what else it may return beside the held items. */
  allow(source: Int32Array, length: number): void;
  allowOne(item: number, isAllowed: boolean): void;
  /** Throws unless each of `returned` is an allowed item, once. The answer is valid until the next call. */
  accept(returned: readonly unknown[]): Int32Array;
}

/**
 * Node 20 runs these loops twice as fast while their arrays are those of the only such closure. They count with
 * arithmetic where an `if` would be a coin toss for the processor.
 */
function newLists(room: ItemBounds): ItemLists {
  /** By item: `first` plus its slot if it is held, `first` − 1 once it has been returned, and else less. */
  const places = new Int32Array(room.itemIds);
  /** By item: the latest pass of a helper that met it. */
  const passes = new Int32Array(room.itemIds);
  const [held, items, slots] = [0, 1, 2].map(() => new Int32Array(room.cacheSize + 1));
  const plain = Array.from(items);
  const frontOfItems = frontsOf(items);
  const call = { first: 0, pass: 0, size: 0, slots: items as Int32Array };

  function nextPass(): number {
    if (call.pass > LAST_SAFE_MARK) passes.fill((call.pass = 0));
    return ++call.pass | 0;
  }

  /** Puts into `plain` those of `list` that are not held, each once, and gives their number. */
  function listFresh(list: readonly number[]): number {
    const first = call.first | 0;
    const pass = nextPass();
    let count = 0;
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      plain[count] = item;
      count += +!(places[item] >= first) & +(passes[item] !== pass);
      passes[item] = pass;
    }
    return count;
  }

  /** Puts into `slots` those of the held items of `list` that `pass` has not met, and gives their number. */
  function listSlots(list: readonly number[], pass: number): number {
    const first = call.first | 0;
    let count = 0;
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      const slot = (places[item] - first) | 0;
      slots[count] = slot;
      count += +(places[item] >= first) & +(passes[item] !== pass);
      passes[item] = pass;
    }
    return count;
  }

  return {
    toArray(source, length) {
      items.set(source);
      for (let index = 0; index < length; index++) plain[index] = items[index];
      return plain.slice(0, length);
    },
    hold(cache) {
      if (call.first > LAST_SAFE_MARK) places.fill((call.first = 0));
      const first = (call.first += call.size + 2) | 0;
      const size = (call.size = cache.size) | 0;
      call.slots = cache.slots;
      held.set(cache.slots);
      for (let slot = 0; slot < size; slot++) places[held[slot]] = (first + slot) | 0;
    },
    pick(count, random) {
      const sample = random.sampleOf(call.slots, call.size, count);
      for (let index = 0; index < count; index++) plain[index] = sample[index];
      return plain.slice(0, count);
    },
    fresh: (received) => plain.slice(0, listFresh(received)),
    spare(sent, received) {
      const pass = nextPass();
      for (let index = 0; index < received.length; index++) passes[received[index]] = pass;
      const count = listSlots(sent, pass);
      for (let index = 0; index < count; index++) plain[index] = held[slots[index]];
      return plain.slice(0, count);
    },
    replace(old, fresh, random) {
      const size = call.size | 0;
      for (let slot = 0; slot < size; slot++) plain[slot] = held[slot];
      const next = plain.slice(0, size);
      let arriving = listFresh(fresh);
      let leaving = listSlots(old, nextPass());
      const empty = call.slots.length - size;
      // A random one is struck from the longer list, until the two match.
      while (arriving > empty + leaving) plain[random.below(arriving)] = plain[--arriving];
      const appended = Math.min(empty, arriving);
      while (leaving > arriving - appended) slots[random.below(leaving)] = slots[--leaving];
      for (let index = 0; index < appended; index++) next.push(plain[index]);
      for (let index = 0; index < leaving; index++) next[slots[index]] = plain[appended + index];
      return next;
    },
    allow(source, length) {
      const first = call.first | 0;
      items.set(source);
      for (let index = 0; index < length; index++) places[items[index]] = first;
    },
    allowOne(item, isAllowed) {
      places[item] = isAllowed ? call.first : 0;
    },
    accept(returned) {
      const first = call.first | 0;
      const { length } = returned;
      for (let index = 0; index < length; index++) {
        const item = returned[index];
        if (typeof item !== "number" || !(places[item] >= first)) {
          const isTwice = typeof item === "number" && places[item] === first - 1;
          throw new Error(
            `it returned item ${quoted(item)} ${isTwice ? "twice" : "although the node cannot have it"}`,
          );
        }
        places[item] = (first - 1) | 0;
        items[index] = item;
      }
      return frontOfItems(length);
    },
  };
}

export const itemLists = threadScratch(newLists);
