import { join } from "node:path";
import test from "ava";
import { run, startCluster } from "#src/index.js";
import { borrowedFormula, formulasFor } from "#src/model/formulas/list.js";
import { Population } from "#src/workloads/caches/nodes/population.js";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { openExperiment } from "#src/workloads/open.js";
import { terminal } from "../../support/cli.js";
import { shuffleWith } from "./broken-shuffles.js";
import { playMessages } from "./play.js";

const SIZES = { nodes: 20, items: 60, cacheSize: 12, exchangeSize: 6, rounds: 12 };
const shuffle = await shuffleWith();
const still = {
  init: (node) => ({ cache: [...node.initialItems] }),
  holds: (_node, { cache }) => cache,
  onMessage() {},
};

test("a module starts with a built-in protocol's caches, and with none after it lost its own", async (t) => {
  const seen = [];
  const init = (node) => ({ cache: (seen[seen.length] = [...node.initialItems]) });
  const timeline = [
    { round: 1, crash: { nodes: 3, cache: "lost" } },
    { round: 2, restart: 3 },
  ];
  const { observed, notices } = await playMessages({ ...SIZES, protocol: { ...still, init }, timeline });
  const { caches } = new Population(await openExperiment(SIZES, "."), 0, { first: 0, end: SIZES.nodes });
  t.deepEqual(seen, [...caches.map((cache) => [...cache.snapshot()]), []]);
  t.deepEqual(observed.cacheSizes.min.slice(0, 5), [12, 12, 12, 0, 0]);
  t.regex(notices.join(), /held from 0 to 12 items, and 11.4 on average/);
});

test("caches that grow are counted as they are", async (t) => {
  const protocol = {
    init: (node) => new Set(node.initialItems),
    holds: (_node, state) => state,
    onInsert: (node, state, tracer) => void state.add(node.items + tracer),
    onTick: (node, state) => node.send(node.randomNeighbour(), [...state]),
    onMessage: (_node, state, _from, items) => items.forEach((item) => state.add(item)),
  };
  const { observed, verdict } = await playMessages({ ...SIZES, rounds: 20, protocol });
  t.is(verdict, "inconclusive");
  t.like(observed, { itemsAlive: 60, tracers: 2, extinction: 0, residue: 0 });
  t.deepEqual(
    [observed.copies[20], observed.replication.mean.at(-1), observed.cacheSizes.max.at(-1)],
    [60, 20, 62],
  );
});

test("a tracer that passes through a node within a round covers it", async (t) => {
  const protocol = {
    ...still,
    onInsert(node, { cache }, tracer) {
      cache.push(node.items + tracer);
      node.send(node.id, 3);
    },
    onMessage(node, state, from, hops) {
      state.cache = state.cache.filter((item) => item !== node.items);
      if (from !== node.id) state.cache.push(node.items);
      if (from !== node.id && hops > 0) node.send(node.id, hops);
      if (from === node.id) node.send((node.id + 1) % node.nodes, hops - 1);
    },
  };
  const { observed } = await playMessages({ ...SIZES, tracers: 1, rounds: 1, protocol });
  t.deepEqual(
    [observed.replication.mean, observed.coverage.mean],
    [
      [1, 1],
      [1, 4],
    ],
  );
});

test("stepped and simulated count the same, with a stream and under faults", async (t) => {
  const scenario = {
    ...{
      ...SIZES,
      protocol: shuffle,
      trials: 2,
      warmupRounds: 2,
      tracerStream: { perRound: 1, lifetime: 4 },
    },
    faults: { loss: 0.2, duplicate: 0.1, churn: 0.02 },
    timeline: [{ round: 3, insert: "0-1" }],
  };
  const [simulated, stepped] = [
    await playMessages(scenario),
    await playMessages({ ...scenario, mode: "stepped" }),
  ];
  t.is(simulated.observed.stream.tracers, 18);
  t.is(stepped.stateDigest, simulated.stateDigest);
  t.deepEqual(stepped.observed, simulated.observed);
});

test("the stream's births and retirements are no turnover", async (t) => {
  const { onInsert, onRetire } = shuffle;
  const stream = { tracers: 0, tracerStream: { perRound: 2, lifetime: 3 } };
  const { observed } = await playMessages({
    ...SIZES,
    ...stream,
    protocol: { ...still, onInsert, onRetire },
  });
  t.is(observed.stream.tracers, 20);
  t.deepEqual([...new Set([...observed.itemsByRound.turnover, ...observed.itemsByRound.reach])], [0]);
});

const holding = (change) => ({
  holds: (node, { cache }) => (node.id === 7 && node.round === 2 ? change(cache, node) : cache),
});
for (const [handlers, message] of [
  [holding((cache) => [...cache, 60]), /holds failed at node 7 in round 2: it has 60, which is no item/],
  [holding(() => ["3"]), /it has "3", which is no item/],
  [holding(() => [1, 2, 1]), /holds failed at node 7 in round 2: it has item 1 twice/],
  [holding(() => undefined), /it returned undefined. Return the node's items/],
  [holding(() => new Map()), /it returned .*Map/],
  [holding((_, node) => node.emit("seen")), /it may only read/],
  [{ onInsert() {} }, /onInsert failed at node \d+ in round 0: holds lacks item 60/],
  [
    { onInsert: shuffle.onInsert, onRetire() {} },
    /onRetire failed at node \d+ in round 2: holds still has item/,
  ],
  [{ holds: undefined }, /init failed at node 0 in round 0: it read initialItems/],
])
  test(`a module fails with ${message}`, async (t) => {
    const stream = "onRetire" in handlers && { tracerStream: { perRound: 1, lifetime: 2 } };
    const sizes = "holds" in handlers && handlers.holds === undefined ? {} : SIZES;
    await t.throwsAsync(playMessages({ ...sizes, ...stream, protocol: { ...still, ...handlers } }), {
      message,
    });
  });

for (const [settings, message] of [
  [{ tracerStream: { perRound: 1 } }, /^tracerStream: the protocol has no onInsert or onRetire/],
  [{ tracers: 1 }, /^tracers: .* has no onInsert/],
  [{ timeout: "5ms" }, /^timeout: only cache gossip/],
  [{ model: { kind: "stepwise" } }, /^model.kind: this protocol has no model/],
  [{ model: { protocol: "shufle" } }, /Did you mean shuffle/],
  [{ model: { protocol: "shuffle", pInx: "measured" } }, /^model.pInx: only cache gossip/],
  [{ model: { protocol: "shuffle" }, tolerance: { transitions: 0.1 } }, /^tolerance.transitions:/],
  [{ exchangeSize: 13 }, /^exchangeSize: 13 is more than cacheSize/],
])
  test(`a scenario with holds is refused with ${message}`, async (t) => {
    await t.throwsAsync(openExperiment({ ...SIZES, protocol: still, ...settings }, "."), { message });
  });

test("a formula has the traits of its built-in protocol", (t) => {
  for (const { name, traits, model } of [...formulasFor("news"), ...formulasFor("nodes")]) {
    const { items, evicts, onlySender } = BUILT_IN_PROTOCOLS[name].protocol;
    t.deepEqual({ onlySender: undefined, ...traits }, { items, evicts, onlySender });
    t.is(model, BUILT_IN_PROTOCOLS[name].model);
  }
  t.is(borrowedFormula("news", "cyclon"), undefined);
});

test("explain tells where each dead item's last copy went, and of no item that was only on its way", async (t) => {
  const shell = terminal(t);
  const scenario = {
    ...SIZES,
    protocol: shuffle,
    mode: "stepped",
    rounds: 30,
    faults: { loss: 0.3, delay: "5ms" },
  };
  const { observed } = await run(scenario, { out: join(shell.cwd, "run") });
  const { deaths } = (await shell.run(["explain", "run", "--json"])).json();
  const ordinary = deaths.filter(({ tracer }) => tracer === null);
  t.true(ordinary.length > 3);
  t.deepEqual(
    [ordinary.length, deaths.length - ordinary.length],
    [60 - observed.itemsAlive, 2 - observed.survivors],
  );
  const { item, round, node } = ordinary[0];
  t.deepEqual(
    observed.itemsByRound.alive.slice(round).filter((alive) => alive === 60),
    [],
  );
  t.regex(
    (await shell.run(["explain", "run"])).stdout,
    new RegExp(`Item ${item}: in round ${round}, node ${node} `),
  );
});

test("a live node's state is a value too, beside the items that it holds", async (t) => {
  const cluster = await startCluster({ ...SIZES, rounds: "unlimited", protocol: still, period: "20ms" });
  t.teardown(() => cluster.stop());
  await cluster.waitForRound(1);
  const { cache, state, stateValue } = await cluster.node(4);
  t.deepEqual(stateValue, JSON.parse(state));
  t.deepEqual(
    stateValue.cache.toSorted((a, b) => a - b),
    cache,
  );
  t.is(cluster.observations().observed.itemsAlive, 60);
});
