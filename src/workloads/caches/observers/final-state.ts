// One worker's caches at the end of a trial.
import { createHash } from "node:crypto";
import { sum } from "../../../base/totals.js";
import type { Population } from "../nodes/population.js";

/** The links in the caches, where the items are the nodes. */
export interface FinalLinks {
  /** The links to each node, at the running nodes. */
  readonly copies: Int32Array;
  /** How many links each hosted node has, or −1 if it is down. */
  readonly degrees: Int32Array;
  /** All of them, end to end. */
  readonly targets: Int32Array;
}

/** A cache is a set, so the digest takes its items in ascending order. */
export function digestOf({ caches, store }: Population): string {
  const hash = createHash("sha256");
  for (const cache of caches) {
    const items = cache.snapshot().sort();
    hash.update(Int32Array.of(items.length)).update(items);
    if (store.stamps !== null) hash.update(items.map((item) => cache.stampAt(cache.indexOf(item))));
  }
  return hash.digest("hex");
}

export function finalLinksOf(
  { caches, range }: Population,
  down: Uint8Array,
  copies: Int32Array,
): FinalLinks {
  const degrees = Int32Array.from(caches, ({ size }, index) => (down[range.first + index] === 1 ? -1 : size));
  const targets = new Int32Array(sum(copies));
  let filled = 0;
  caches.forEach((cache, index) => {
    if (degrees[index] < 0) return;
    targets.set(cache.snapshot().sort(), filled);
    filled += cache.size;
  });
  return { copies, degrees, targets };
}
