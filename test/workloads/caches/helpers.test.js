import test from "ava";
import fc from "fast-check";
import { RandomStream } from "#src/base/random.js";
import { itemLists } from "#src/workloads/caches/module/item-lists.js";
import { near } from "../../support/numbers.js";

const random = new RandomStream([1, 2]);

function listsHolding(cache, capacity = cache.length) {
  const slots = new Int32Array(capacity);
  slots.set(cache);
  const lists = itemLists({ itemIds: 5000, cacheSize: capacity });
  lists.hold({ slots, size: cache.length });
  return lists;
}

test("the helpers give what sets and filters would, whatever a list repeats or the cache lacks", (t) => {
  const item = fc.nat(30);
  const cases = [fc.uniqueArray(item, { maxLength: 12 }), fc.nat(4), fc.array(item), fc.array(item)];
  const holds = (cache, empty, sent, received) => {
    const lists = listsHolding(cache, cache.length + empty);
    const fresh = [...new Set(received)].filter((each) => !cache.includes(each));
    const old = [...new Set(sent)].filter((each) => cache.includes(each));
    t.deepEqual(lists.fresh(received), fresh);
    t.deepEqual(
      lists.spare(sent, received),
      old.filter((each) => !received.includes(each)),
    );

    const next = lists.replace(sent, received, random);
    const stored = Math.min(fresh.length, empty + old.length);
    t.is(new Set(next).size, next.length);
    t.is(next.length, cache.length + Math.min(empty, stored));
    t.is(next.filter((each) => fresh.includes(each)).length, stored);
    t.true(cache.every((each, slot) => next[slot] === each || old.includes(each)));
  };
  fc.assert(fc.property(...cases, holds), { seed: 1, numRuns: 500 });
});

test("pick and replace draw evenly, in caches of any size", (t) => {
  const sharesOf = (draw) => {
    const shares = [0, 0, 0, 0];
    for (let time = 0; time < 4000; time++) for (const item of draw()) if (item < 4) shares[item] += 1 / 4000;
    return shares;
  };
  const halves = [0.5, 0.5, 0.5, 0.5];
  near(
    t,
    sharesOf(() => listsHolding([0, 1, 2, 3]).pick(2, random)),
    halves,
    0.03,
  );
  near(
    t,
    sharesOf(() => listsHolding([0, 1, 2, 3]).replace([0, 1, 2, 3], [8, 9], random)),
    halves,
    0.03,
  );
  near(
    t,
    sharesOf(() => listsHolding([8, 9]).replace([8, 9], [0, 1, 2, 3], random)),
    halves,
    0.03,
  );
  const large = Array.from({ length: 3000 }, (_, item) => item);
  t.deepEqual(
    listsHolding(large)
      .pick(3000, random)
      .sort((a, b) => a - b),
    large,
  );
});
