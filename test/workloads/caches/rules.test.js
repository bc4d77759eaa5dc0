import test from "ava";
import fc from "fast-check";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { exchange, IDS, ROUND } from "./exchange.js";

/** Caches may be empty, partly filled or full, and are small enough to share many items. */
const situations = fc.integer({ min: 1, max: 8 }).chain((cacheSize) => {
  const entry = fc.tuple(fc.nat(IDS - 1), fc.nat(ROUND - 1));
  const entries = (minLength) =>
    fc.uniqueArray(entry, { selector: ([item]) => item, minLength, maxLength: cacheSize });
  const cache = fc.oneof(entries(0), entries(cacheSize));
  const exchangeSize = fc.integer({ min: 1, max: cacheSize });
  return fc.record({
    cacheSize: fc.constant(cacheSize),
    exchangeSize,
    first: cache,
    second: cache,
    seed: fc.nat(),
  });
});

function forAllExchanges(name, check) {
  const property = fc.property(situations, (situation) => {
    const sides = exchange(BUILT_IN_PROTOCOLS[name].protocol, situation);
    fc.pre(sides !== null);
    check(sides, situation);
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
}

const keys = (...maps) => [...new Set(maps.flatMap((map) => [...map.keys()]))].sort((a, b) => a - b);
const evicted = ({ waiting, after }) => keys(waiting).filter((item) => !after.has(item));
const without = (items, unwanted) => items.filter((item) => item !== unwanted);

for (const [name, { protocol: rules }] of Object.entries(BUILT_IN_PROTOCOLS)) {
  const { items } = rules;
  test(`${name}: a cache stays a set of known items, as full as it can be`, (t) => {
    forAllExchanges(name, (sides, { cacheSize }) => {
      for (const { node, cache, before, waiting, sent, sentCount, received, after, unplaced } of sides) {
        const own = items === "nodes" ? node : null;
        const known = without(keys(waiting, received), own);
        t.is(sent.size, sentCount);
        t.true(without(keys(sent), own).every((item) => before.has(item)));
        t.true(keys(after).every((item) => known.includes(item)));
        t.deepEqual([cache.size, after.size, unplaced], [Math.min(cacheSize, known.length), cache.size, 0]);
      }
    });
  });
}

test("shuffle: an atomic exchange loses no item, keeps all received and evicts only what was sent", (t) => {
  forAllExchanges("shuffle", ([a, b], { exchangeSize }) => {
    t.deepEqual(keys(a.after, b.after), keys(a.before, b.before));
    for (const side of [a, b]) {
      t.is(side.sent.size, Math.min(exchangeSize, side.before.size));
      t.true(keys(side.received).every((item) => side.after.has(item)));
      t.true(evicted(side).every((item) => side.sent.has(item)));
    }
  });
});

for (const [name, sends] of Object.entries({
  newscast: [1, 1],
  "newscast-push": [1, 0],
  "newscast-pull": [0, 1],
}))
  test(`${name}: only its senders send`, (t) => {
    forAllExchanges(name, (sides, { exchangeSize }) => {
      sides.forEach(({ sent, before }, side) =>
        t.is(sent.size, sends[side] * Math.min(exchangeSize, before.size)),
      );
    });
  });

test("newscast-timestamped: a node stamps its item anew, the newer copy wins and the oldest go", (t) => {
  forAllExchanges("newscast-timestamped", (sides) => {
    for (const { node, before, sent, received, after } of sides) {
      t.is(sent.get(node), ROUND);
      const newest = (item) => Math.max(before.get(item) ?? -1, received.get(item) ?? -1);
      const gone = without(keys(before, received), node).filter((item) => !after.has(item));
      t.true([...after].every(([item, stamp]) => stamp === newest(item)));
      t.true(Math.max(...gone.map(newest)) <= Math.min(...after.values()));
    }
  });
});

test("cyclon: the initiator's own link travels in place of the partner's, which may be evicted", (t) => {
  let partnersEvicted = 0;
  forAllExchanges("cyclon", ([a, b], { exchangeSize }) => {
    t.true(a.waiting.has(b.node) && a.sent.has(a.node) && !a.sent.has(b.node) && !b.sent.has(b.node));
    t.is(a.sent.size, Math.min(exchangeSize, a.before.size));
    t.true(evicted(a).every((link) => a.sent.has(link) || link === b.node));
    t.true(evicted(b).every((link) => b.sent.has(link)));
    t.true(b.after.has(a.node));
    partnersEvicted += Number(!a.after.has(b.node));
  });
  t.true(partnersEvicted > 0);
});

test("cyclon-aged: a node ages its links, gives up the oldest unanswered, and sends s − 1 others and itself", (t) => {
  forAllExchanges("cyclon-aged", ([a, b], { exchangeSize }) => {
    t.is(a.before.get(b.node), Math.max(...a.before.values()));
    const others = without(keys(a.before), b.node);
    t.deepEqual(keys(a.waiting), others);
    t.true(others.every((link) => a.waiting.get(link) === a.before.get(link) + 1));
    t.is(a.sent.get(a.node), 0);
    t.is(a.sent.size, 1 + Math.min(exchangeSize - 1, others.length));
    t.true(without(keys(a.sent), a.node).every((link) => a.sent.get(link) === a.waiting.get(link)));
  });
});

test("cyclon-aged: new links keep their age, and replace those sent, even ones that came back", (t) => {
  let returnedAndEvicted = 0;
  forAllExchanges("cyclon-aged", ([a, b], { exchangeSize }) => {
    t.is(b.sent.size, Math.min(exchangeSize, b.before.size));
    t.true([...b.waiting].every(([link, age]) => b.before.get(link) === age));
    for (const side of [a, b]) {
      const { node, waiting, sent, received, after } = side;
      t.true(without(keys(received), node).every((link) => after.has(link) || sent.has(link)));
      t.true([...after].every(([link, age]) => age === (waiting.get(link) ?? received.get(link))));
      t.true(evicted(side).every((link) => sent.has(link)));
      returnedAndEvicted += evicted(side).filter((link) => received.has(link)).length;
    }
  });
  t.true(returnedAndEvicted > 0);
});
