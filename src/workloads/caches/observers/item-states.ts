import { recordOf } from "../../../base/records.js";
import { sum } from "../../../base/totals.js";
import { threadScratch, type ItemBounds } from "../../../collector/cache-scan.js";
import type { Cache } from "../cache/cache.js";
import type { ItemBatch } from "../cache/item-batch.js";

/** The bits of an item's state in one update. */
const [HELD, SENT, RECEIVED, KEPT] = [1, 2, 4, 8];
const isSpare = (state: number): boolean => (state & (HELD | SENT | RECEIVED)) === (HELD | SENT);
const isKept = (state: number): boolean => (state & KEPT) !== 0;

/** For each choice: the states of the items for which it was open, and of those for which it was made. */
const RULES = {
  sends: [(state: number) => (state & HELD) !== 0, (state: number) => (state & SENT) !== 0],
  keeps: [(state: number) => (state & (HELD | RECEIVED)) === RECEIVED, isKept],
  evictsSent: [isSpare, (state: number) => !isKept(state)],
  evictsOther: [
    (state: number) => (state & HELD) !== 0 && !isSpare(state),
    (state: number) => !isKept(state),
  ],
};
export type ItemChoice = keyof typeof RULES;

/** The same as sets of states, with a bit for each, which a loop can test without a branch. */
const SETS = recordOf(Object.keys(RULES) as ItemChoice[], (choice) => {
  const [open, made] = RULES[choice].map((holds) =>
    sum(Array.from({ length: 16 }, (_, state) => Number(holds(state)) << state)),
  );
  return { open, made: open & made };
});

export interface Choices {
  open: number;
  made: number;
}

/** Up to this many ids, filling an array beats clearing its items one by one. */
const SHORT_ARRAY = 8192;

/** What one step of a node did with each item that it held, sent or received. */
export interface ItemStates {
  /** The number of items for which each choice was open, and made. Only `sends` is known without an update. */
  readonly counts: Readonly<Record<ItemChoice, Readonly<Choices>>>;
  /** The size of the cache before the step. */
  held(): number;
  /** Begins a step, and forgets the one before. `excluded` items are left out of all counts. */
  before(cache: Cache, sent: ItemBatch, received: ItemBatch | null, excluded: readonly number[]): void;
  /** Ends an update. */
  after(cache: Cache): void;
  /** Visits the items for which the choice was open, with their index in the message or the cache. */
  each(choice: ItemChoice, visit: (item: number, index: number, made: number) => void): void;
  /** Sets `byItem[row + item]` for each item that was received and not held. */
  stampFresh(byItem: Uint16Array, row: number, stamp: number): void;
}

/** Node 20 runs these loops twice as fast while their arrays are those of the only such closure. */
function newStates(room: ItemBounds): ItemStates {
  const states = new Uint8Array(room.itemIds);
  const stride = room.cacheSize + 1;
  /** The held, sent, received and kept items. List k has the bit 2ᵏ. */
  const lists = new Int32Array(4 * stride);
  const ends = new Int32Array(4);
  const counts = recordOf(Object.keys(RULES) as ItemChoice[], (): Choices => ({ open: 0, made: 0 }));
  let usedIds = 0;

  /** Gives how many of the items are held. */
  function mark(list: number, items: Int32Array, length: number): number {
    const start = (list * stride) | 0;
    const bit = 1 << list;
    const end = (ends[list] = start + length) | 0;
    lists.set(items, start);
    let held = 0;
    for (let place = start; place < end; place++) held = (held + ((states[lists[place]] |= bit) & HELD)) | 0;
    return held;
  }

  function countAmong(list: number, sets: Choices, choices: Choices): void {
    const openSet = sets.open | 0;
    const madeSet = sets.made | 0;
    let open = 0;
    let made = 0;
    for (let place = (list * stride) | 0, end = ends[list]; place < end; place++) {
      const state = states[lists[place]];
      open = (open + ((openSet >> state) & 1)) | 0;
      made = (made + ((madeSet >> state) & 1)) | 0;
    }
    choices.open = open;
    choices.made = made;
  }

  return {
    counts,
    held: () => ends[0],
    before(cache, sent, received, excluded) {
      if (usedIds <= SHORT_ARRAY) states.fill(0, 0, usedIds);
      else
        for (let list = 0; list < 4; list++)
          for (let place = list * stride; place < ends[list]; place++) states[lists[place]] = 0;
      ends[2] = ends[3] = 0;
      usedIds = cache.store.shape.itemIds;
      counts.sends.open = mark(0, cache.slots, cache.size);
      counts.sends.made = mark(1, sent.items, sent.length);
      if (received !== null) mark(2, received.items, received.length);
      for (const item of excluded) {
        counts.sends.open -= (SETS.sends.open >> states[item]) & 1;
        counts.sends.made -= (SETS.sends.made >> states[item]) & 1;
        states[item] = 0;
      }
    },
    after(cache) {
      const { sends, keeps, evictsSent, evictsOther } = counts;
      const evicted = sends.open - mark(3, cache.slots, cache.size);
      countAmong(2, SETS.keeps, keeps);
      countAmong(1, SETS.evictsSent, evictsSent);
      evictsOther.open = sends.open - evictsSent.open;
      evictsOther.made = evicted - evictsSent.made;
    },
    each(choice, visit) {
      const [list, { open, made }] = [choice === "keeps" ? 2 : 0, SETS[choice]];
      for (let start = list * stride, place = start; place < ends[list]; place++) {
        const state = states[lists[place]];
        if ((open >> state) & 1) visit(lists[place], place - start, (made >> state) & 1);
      }
    },
    stampFresh(byItem, row, stamp) {
      for (let place = (2 * stride) | 0, end = ends[2]; place < end; place++)
        if ((states[lists[place]] & HELD) === 0) byItem[(row + lists[place]) | 0] = stamp;
    },
  };
}

export const itemStates = threadScratch(newStates);
