import { ARENA, inArena, OUTSIDE, STAGE_SLOTS, staged } from "../../../base/arena.js";
import type { RandomStream } from "../../../base/random.js";
import { LAST_SAFE_MARK, type Cache } from "./cache.js";
import type { ItemBatch } from "./item-batch.js";

// Two merges again, with the same draws and results, for their usual case: a full cache of moderate size with no
// stamps. In any other they give false, and change nothing.
// `held`, `sent` and `received` are places in the arena. `| 0` spares a check for overflow.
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

function isUsual({ size, capacity, store }: Cache): boolean {
  const isFull = size === capacity;
  return isFull && capacity < STAGE_SLOTS && store.shape.itemIds <= MARKS.length && store.stamps === null;
}

/** The first of two marks that no item bears yet. */
function takeMarks(): number {
  if (lastMark > LAST_SAFE_MARK) {
    MARKS.fill(0);
    lastMark = 0;
  }
  return (lastMark += 2);
}

/** `replaceSent`, if the sent items still lie where `select` left them. */
export function tryReplaceSent(
  cache: Cache,
  outgoing: ItemBatch,
  incoming: ItemBatch,
  random: RandomStream,
): boolean {
  if (!isUsual(cache) || outgoing.length > cache.size) return false;
  const held = inArena(cache.slots, cache.place, 0) | 0;
  const sent = inArena(outgoing.items, outgoing.place, 1) | 0;
  const received = inArena(incoming.items, incoming.place, 2) | 0;
  const isHeld = takeMarks() | 0;
  markAll(held, (held + cache.size) | 0, isHeld);
  const fresh = listFresh(received, (received + incoming.length) | 0, isHeld, (isHeld + 1) | 0);
  const spare = listSpare(held, (held + outgoing.length) | 0, sent, (isHeld + 1) | 0);
  if (spare < fresh) return false;
  placeOverSpare(fresh, spare, random);
  if (cache.place === OUTSIDE) cache.slots.set(staged(cache.size));
  return true;
}

export function tryKeepRandom(cache: Cache, incoming: ItemBatch, random: RandomStream): boolean {
  if (!isUsual(cache)) return false;
  const size = cache.size | 0;
  const held = inArena(cache.slots, cache.place, 0) | 0;
  const received = inArena(incoming.items, incoming.place, 2) | 0;
  const isHeld = takeMarks() | 0;
  markAll(held, (held + size) | 0, isHeld);
  const fresh = listFresh(received, (received + incoming.length) | 0, isHeld, (isHeld + 1) | 0);
  for (let index = 0; index < fresh; index++) {
    const slot = random.below(size + index + 1);
    // An item that is not kept goes to slot 0 of the idle stage, since a branch here would be a coin toss.
    const isKept = (slot - size) >> 31;
    SLOTS[((held + slot) & isKept) | (STAGE_SLOTS & ~isKept)] = FRESH[index];
  }
  if (cache.place === OUTSIDE) cache.slots.set(staged(size));
  return true;
}
