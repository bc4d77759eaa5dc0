import type { RandomStream } from "../random/stream.js";
import { frontsOf } from "../statistics/fronts.js";
import { LAST_SAFE_MARK } from "./cache-store.js";
import type { Cache } from "./cache.js";
import type { Message } from "./message.js";

// Node 20 runs a loop over a module's constant array three times as fast as over any other, so the swap works on copies.
const MOST_SLOTS = 1024;
const HELD = new Int32Array(MOST_SLOTS);
const SENT = new Int32Array(MOST_SLOTS + 1);
const RECEIVED = new Int32Array(MOST_SLOTS + 1);
const SPARE = new Int32Array(MOST_SLOTS + 1);
const MARKS = new Int32Array(2 ** 16);
const frontOfHeld = frontsOf(HELD);
let lastMark = 0;

/** Leaves the received items that are not held at the front of `RECEIVED`, and all received ones marked `mark + 1`. */
function countFresh(held: number, received: number, mark: number): number {
  // Four at a time, since the loop itself costs as much as its work.
  let slot = 0;
  for (; slot + 3 < held; slot += 4) {
    MARKS[HELD[slot]] = mark;
    MARKS[HELD[slot + 1]] = mark;
    MARKS[HELD[slot + 2]] = mark;
    MARKS[HELD[slot + 3]] = mark;
  }
  for (; slot < held; slot++) MARKS[HELD[slot]] = mark;
  let fresh = 0;
  for (let index = 0; index < received; index++) {
    const item = RECEIVED[index];
    RECEIVED[fresh] = item;
    fresh = (fresh + +(MARKS[item] !== mark)) | 0;
    MARKS[item] = (mark + 1) | 0;
  }
  return fresh;
}

/** Lists the slots of sent items that were not received. Gives −1 if the sent items are no longer at the front. */
function countSpare(sent: number, isReceived: number): number {
  let spare = 0;
  let hasMoved = 0;
  for (let slot = 0; slot < sent; slot++) {
    const item = HELD[slot];
    hasMoved |= item ^ SENT[slot];
    SPARE[spare] = slot;
    spare = (spare + +(MARKS[item] !== isReceived)) | 0;
  }
  return hasMoved === 0 ? spare : -1;
}

function placeOverSpare(fresh: number, spare: number, random: RandomStream): void {
  const staying = spare - fresh;
  for (let index = 0; index < staying; index++) SPARE[index + random.below(spare - index)] = SPARE[index];
  for (let index = 0; index < fresh; index++) HELD[SPARE[(staying + index) | 0]] = RECEIVED[index];
}

/**
 * `replaceSent`, with the same draws and result, for its usual case: a full cache of moderate size with no stamps,
 * whose sent items still lie where `select` left them. False, with nothing changed, in any other.
 */
export function trySwap(cache: Cache, sent: Message, received: Message, random: RandomStream): boolean {
  const { size, slots, store } = cache;
  const fits = slots.length < MOST_SLOTS && store.marks.length <= MARKS.length && store.stamps === null;
  if (!fits || size !== slots.length || sent.length > size) return false;
  if (lastMark > LAST_SAFE_MARK) {
    MARKS.fill(0);
    lastMark = 0;
  }
  const mark = (lastMark += 2);
  HELD.set(slots);
  SENT.set(sent.items);
  RECEIVED.set(received.items);
  const fresh = countFresh(size, received.length, mark);
  const spare = countSpare(sent.length, mark + 1);
  if (spare < fresh) return false;
  placeOverSpare(fresh, spare, random);
  slots.set(frontOfHeld(size));
  return true;
}
