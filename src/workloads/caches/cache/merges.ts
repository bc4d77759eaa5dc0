import type { RandomStream } from "../../../base/random.js";
import type { Cache } from "./cache.js";
import type { ItemBatch } from "./item-batch.js";
import { tryKeepRandom, tryReplaceSent } from "./quick-merges.js";

// The ways in which received items enter a cache. The loops count with arithmetic where an `if` would
// read better, because a branch on random data is mispredicted so often that it doubles the cost.

/** Finds the store's `fresh` (received, not held) and `spare` (held, sent, not received). */
function compare(cache: Cache, sent: ItemBatch | null, received: ItemBatch): void {
  const { store, slots } = cache;
  const { marks, fresh, spare } = store;
  const wasSent = store.takeMarks(2);
  const wasReceived = wasSent + 1;
  const incoming = received.items;
  const incomingCount = received.length;
  if (sent !== null) {
    const outgoing = sent.items;
    for (let index = 0, count = sent.length; index < count; index++) marks[outgoing[index]] = wasSent;
  }
  for (let index = 0; index < incomingCount; index++) marks[incoming[index]] = wasReceived;

  let spareCount = 0;
  for (let index = 0, size = cache.size; index < size; index++) {
    const item = slots[index];
    spare[spareCount] = index;
    spareCount += +(marks[item] === wasSent);
    marks[item] = 0;
  }
  store.spareCount = spareCount;

  let freshCount = 0;
  const { items: freshItems, stamps: freshStamps } = fresh;
  for (let index = 0; index < incomingCount; index++) {
    const item = incoming[index];
    freshItems[freshCount] = item;
    if (freshStamps !== null) freshStamps[freshCount] = received.stampAt(index);
    freshCount += +(marks[item] === wasReceived);
    marks[item] = 0;
  }
  fresh.length = freshCount;
}

/**
 * Stores the received items that the cache lacks: in empty slots first, then over random ones among
 * `sent` \ `received`. Returns how many found no slot, which takes an overlapping exchange or a short `sent`.
 */
export function replaceSent(
  cache: Cache,
  sent: ItemBatch,
  received: ItemBatch,
  random: RandomStream,
): number {
  if (tryReplaceSent(cache, sent, received, random)) return 0;
  compare(cache, sent, received);
  return placeFresh(cache, random);
}

/** Like `replaceSent`, but a sent item may go even if it was received too, so both sides can evict it at once. */
export function replaceAnySent(
  cache: Cache,
  sent: ItemBatch,
  received: ItemBatch,
  random: RandomStream,
): number {
  compare(cache, null, received);
  const { store } = cache;
  const wasSent = store.takeMarks(1);
  for (let index = 0; index < sent.length; index++) store.marks[sent.items[index]] = wasSent;
  for (let slot = 0; slot < cache.size; slot++) {
    store.spare[store.spareCount] = slot;
    store.spareCount += +(store.marks[cache.itemAt(slot)] === wasSent);
  }
  return placeFresh(cache, random);
}

function placeFresh(cache: Cache, random: RandomStream): number {
  const { fresh, spare, spareCount } = cache.store;
  const empty = cache.capacity - cache.size;
  const unplaced = Math.max(0, fresh.length - empty - spareCount);
  for (let left = 0; left < unplaced; left++) fresh.removeAt(random.below(fresh.length));

  const appended = Math.min(empty, fresh.length);
  for (let index = 0; index < appended; index++) cache.add(fresh.items[index], fresh.stampAt(index));

  // Nearly all spare items go, so it is cheaper to draw the few that stay.
  const staying = spareCount - (fresh.length - appended);
  random.sampleToFront(spare, spareCount, staying);
  for (let index = appended; index < fresh.length; index++)
    cache.put(spare[staying + index - appended], fresh.items[index], fresh.stampAt(index));

  return unplaced;
}

/** Keeps a uniform sample of all that is held or received, by reservoir sampling. */
export function keepRandom(cache: Cache, received: ItemBatch, random: RandomStream): void {
  if (tryKeepRandom(cache, received, random)) return;
  compare(cache, null, received);
  const { fresh } = cache.store;
  let candidates = cache.size;
  for (let index = 0; index < fresh.length; index++) {
    candidates++;
    const slot = cache.size < cache.capacity ? cache.size++ : random.below(candidates);
    if (slot < cache.capacity) cache.put(slot, fresh.items[index]);
  }
}

/** Keeps the newer of two copies of an item, then the newest items. Ties fall at random. */
export function keepNewest(cache: Cache, received: ItemBatch, random: RandomStream): void {
  const { marks, fresh } = cache.store;
  const firstSlotMark = cache.store.takeMarks(cache.capacity);
  for (let slot = 0; slot < cache.size; slot++) marks[cache.itemAt(slot)] = firstSlotMark + slot;
  fresh.length = 0;
  for (let index = 0; index < received.length; index++) {
    const item = received.items[index];
    const stamp = received.stampAt(index);
    const slot = marks[item] - firstSlotMark;
    if (slot >= 0) cache.put(slot, item, Math.max(stamp, cache.stampAt(slot)));
    else fresh.add(item, stamp);
  }

  const excess = cache.size + fresh.length - cache.capacity;
  if (excess > 0) {
    const isEvicted = evictionRule(cache, fresh, excess, random);
    for (let slot = cache.size - 1; slot >= 0; slot--)
      if (isEvicted(cache.stampAt(slot))) cache.removeAt(slot);
    for (let index = fresh.length - 1; index >= 0; index--)
      if (isEvicted(fresh.stampAt(index))) fresh.removeAt(index);
  }
  for (let index = 0; index < fresh.length; index++) cache.add(fresh.items[index], fresh.stampAt(index));
}

/** A test that, asked once about each candidate, picks exactly the `excess` oldest. */
function evictionRule(
  cache: Cache,
  fresh: ItemBatch,
  excess: number,
  random: RandomStream,
): (stamp: number) => boolean {
  const stamps = new Int32Array(cache.size + fresh.length);
  for (let slot = 0; slot < cache.size; slot++) stamps[slot] = cache.stampAt(slot);
  for (let index = 0; index < fresh.length; index++) stamps[cache.size + index] = fresh.stampAt(index);
  stamps.sort();
  const threshold = stamps[excess - 1];
  let tiesToEvict = excess - stamps.indexOf(threshold);
  let tiesLeft = stamps.lastIndexOf(threshold) + 1 - stamps.indexOf(threshold);
  return (stamp) => {
    if (stamp !== threshold) return stamp < threshold;
    const evicted = random.below(tiesLeft--) < tiesToEvict;
    if (evicted) tiesToEvict--;
    return evicted;
  };
}
