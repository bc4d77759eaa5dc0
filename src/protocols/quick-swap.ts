import type { RandomStream } from "../random/stream.js";
import { ARENA, inArena, OUTSIDE, STAGE_SLOTS, staged } from "../statistics/arena.js";
import { LAST_SAFE_MARK } from "./cache-store.js";
import type { Cache } from "./cache.js";
import type { Message } from "./message.js";

// The arguments `held`, `sent` and `received` below are places in the arena. `| 0` spares a check for overflow.
const SLOTS = ARENA;
const FRESH = new Int32Array(STAGE_SLOTS + 1);
const SPARE = new Int32Array(STAGE_SLOTS + 1);
const MARKS = new Int32Array(2 ** 16);
let lastMark = 0;

function markAll(held: number, end: number, mark: number): void {
  // Four at a time, since the loop itself costs as much as its work.
  let slot = held;
  for (const last = (end - 3) | 0; slot < last; slot = (slot + 4) | 0) {
    MARKS[SLOTS[slot]] = mark;
    MARKS[SLOTS[(slot + 1) | 0]] = mark;
    MARKS[SLOTS[(slot + 2) | 0]] = mark;
    MARKS[SLOTS[(slot + 3) | 0]] = mark;
  }
  for (; slot < end; slot++) MARKS[SLOTS[slot]] = mark;
}

/** Lists the received items that are not held, and marks all received ones. */
function listFresh(received: number, end: number, isHeld: number, isReceived: number): number {
  let fresh = 0;
  for (let slot = received; slot < end; slot++) {
    const item = SLOTS[slot];
    FRESH[fresh] = item;
    fresh = (fresh + +(MARKS[item] !== isHeld)) | 0;
    MARKS[item] = isReceived;
  }
  return fresh;
}

/** Lists the slots of sent items that were not received. Gives −1 if the sent items are no longer at the front. */
function listSpare(held: number, end: number, sent: number, isReceived: number): number {
  let spare = 0;
  let hasMoved = 0;
  for (let slot = held, offset = (sent - held) | 0; slot < end; slot++) {
    const item = SLOTS[slot];
    hasMoved |= item ^ SLOTS[(slot + offset) | 0];
    SPARE[spare] = slot;
    spare = (spare + +(MARKS[item] !== isReceived)) | 0;
  }
  return hasMoved === 0 ? spare : -1;
}

function placeOverSpare(fresh: number, spare: number, random: RandomStream): void {
  const staying = spare - fresh;
  for (let index = 0; index < staying; index++) SPARE[index + random.below(spare - index)] = SPARE[index];
  for (let index = 0; index < fresh; index++) SLOTS[SPARE[(staying + index) | 0]] = FRESH[index];
}

/**
 * `replaceSent`, with the same draws and result, for its usual case: a full cache of moderate size with no stamps,
 * whose sent items still lie where `select` left them. False, with nothing changed, in any other.
 */
export function trySwap(cache: Cache, outgoing: Message, incoming: Message, random: RandomStream): boolean {
  const { size, slots, store } = cache;
  const fits = cache.capacity < STAGE_SLOTS && store.shape.itemIds <= MARKS.length && store.stamps === null;
  if (!fits || size !== cache.capacity || outgoing.length > size) return false;
  if (lastMark > LAST_SAFE_MARK) {
    MARKS.fill(0);
    lastMark = 0;
  }
  const isHeld = (lastMark += 2) | 0;
  const isReceived = (isHeld + 1) | 0;
  const held = inArena(slots, cache.place, 0) | 0;
  const sent = inArena(outgoing.items, outgoing.place, 1) | 0;
  const received = inArena(incoming.items, incoming.place, 2) | 0;
  markAll(held, (held + size) | 0, isHeld);
  const fresh = listFresh(received, (received + incoming.length) | 0, isHeld, isReceived);
  const spare = listSpare(held, (held + outgoing.length) | 0, sent, isReceived);
  if (spare < fresh) return false;
  placeOverSpare(fresh, spare, random);
  if (cache.place === OUTSIDE) slots.set(staged(size));
  return true;
}
