import test from "ava";
import { Population } from "#src/workloads/caches/nodes/population.js";
import { openExperiment } from "#src/workloads/open.js";
import { playTrial, small } from "../../engine/records.js";

const cachesOf = ({ caches }) => caches.map((cache) => Array.from(cache.snapshot()));
const ALL = { first: 0, end: 25 };

test("caches start full with a copy of every item, however the nodes are shared among workers", async (t) => {
  const experiment = await openExperiment(small({ items: 198 }), ".");
  const whole = cachesOf(new Population(experiment, 0, ALL));
  t.true(whole.every((cache) => new Set(cache).size === 8));
  t.is(new Set(whole.flat()).size, 198);
  t.deepEqual(cachesOf(new Population(experiment, 0, { first: 10, end: 20 })), whole.slice(10, 20));
});

test("a tracer never takes the place of an item's last copy while a spare one is there", async (t) => {
  const { state, start } = await playTrial(small({ mode: "simulated", items: 100, tracers: 10, rounds: 1 }));
  t.deepEqual(start.replication, Array(10).fill(1));
  t.is(state.itemsAlive, 100);
});

test("first links follow the topology, and nobody links to a tracer at round 0", async (t) => {
  const ring = await openExperiment(small({ protocol: "cyclon", topology: "ring", tracers: 0 }), ".");
  t.deepEqual(cachesOf(new Population(ring, 0, ALL))[3].sort(), [2, 4]);
  const { censuses } = await playTrial(small({ mode: "simulated", protocol: "cyclon", warmupRounds: 5 }));
  t.deepEqual(censuses[0].replication, [0, 0]);
  t.true(censuses[1].replication.every((copies) => copies > 0));
});

test("the links that a restarted node is given do not pass for fresh news of those nodes", async (t) => {
  const population = new Population(
    await openExperiment(small({ protocol: "newscast-timestamped" }), "."),
    0,
    ALL,
  );
  const cache = population.cacheOf(3);
  cache.size = 0;
  population.refill(3, 50);
  t.is(cache.size, 8);
  for (let slot = 0; slot < cache.size; slot++) t.true(cache.stampAt(slot) < 0);
});
