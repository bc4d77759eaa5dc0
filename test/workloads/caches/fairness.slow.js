import test from "ava";
import { sum } from "#src/base/totals.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { playTrial } from "../../engine/records.js";
import { near, nearShare } from "../../support/numbers.js";
import { exchange } from "./exchange.js";

const DRAWS = 2000;
const ofOneAge = (...items) => items.map((item) => [item, 3]);

function repeat(name, settings) {
  const situation = { cacheSize: 4, exchangeSize: 2, first: ofOneAge(1, 2, 3, 4), ...settings };
  return Array.from({ length: DRAWS }, (_, seed) =>
    exchange(BUILT_IN_PROTOCOLS[name].protocol, { ...situation, seed }),
  );
}

function assertEach(t, runs, items, chance, holds) {
  for (const item of items)
    nearShare(t, runs.filter((sides) => holds(sides, item)).length, runs.length, chance, `item ${item}`);
}

test("shuffle sends each item, and evicts each sent one, with the same chance", (t) => {
  const runs = repeat("shuffle", { second: ofOneAge(9) });
  assertEach(t, runs, [1, 2, 3, 4], 1 / 2, ([a], item) => a.sent.has(item));
  assertEach(t, runs, [1, 2, 3, 4], 3 / 4, ([a], item) => a.after.has(item));
});

test("newscast keeps held and received items with the same chance", (t) => {
  const runs = repeat("newscast", { second: ofOneAge(8, 9) });
  assertEach(t, runs, [1, 2, 3, 4, 8, 9], 4 / 6, ([a], item) => a.after.has(item));
});

test("ties of age fall at random", (t) => {
  const second = ofOneAge(8, 9);
  assertEach(t, repeat("cyclon-aged", { second }), [1, 2, 3, 4], 1 / 4, ([a], item) => a.peer === item);
  // The fresh stamp of a partner that neither side knew takes one slot, and six items tie for the other three.
  const runs = repeat("newscast-timestamped", { second }).filter(([a]) => a.peer > 9);
  assertEach(t, runs, [1, 2, 3, 4, 8, 9], 1 / 2, ([a], item) => a.after.has(item));
});

// The first is published (Voulgaris, Gavidia and van Steen, 2005); the others are from an independent implementation.
for (const [protocol, exchangeSize, share, tolerance] of [
  ["cyclon", 8, 0.3622, 0.02],
  ["cyclon-aged", 3, 0.79, 0.03],
  ["cyclon-aged", 8, 0.68, 0.03],
])
  test(`${protocol} with s = ${exchangeSize} gives ${share} of the nodes an in-degree of 19 to 21`, async (t) => {
    // The share depends on the size: with fewer nodes, more received links are already held.
    const nodes = 10_000;
    const scenario = {
      mode: "simulated",
      protocol,
      nodes,
      cacheSize: 20,
      exchangeSize,
      rounds: 1,
      tracers: 0,
    };
    const { membership } = (await playTrial({ ...scenario, warmupRounds: 60 })).state;
    near(t, sum(membership.inDegree.slice(19, 22)) / nodes, share, tolerance);
    t.like(membership, { components: 1, deadLinks: 0 });
  });
