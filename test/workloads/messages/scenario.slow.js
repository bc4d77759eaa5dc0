import test from "ava";
import { predict, run, startCluster } from "gossiplab";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../../base/scratch.js";
import { near } from "../../support/numbers.js";
import { assertLedgerBalances } from "./play.js";

const onMessage = () => undefined;
const programs = (settings, params) => ({
  protocol: "maelstrom-broadcast",
  params: { command: ["node"], ...params },
  ...settings,
});

for (const [scenario, message] of [
  [{ protocol: "rumor" }, /Did you mean rumour/],
  [{ protocol: "rumour", params: { K: 2 } }, /^params: unknown key "K"/],
  [{ protocol: "rumour", params: { k: 0 } }, /^params.k: 0 is too small/],
  [{ protocol: "rumour", overlap: "refuse", timeout: "5ms" }, /^timeout and overlap: only cache gossip/],
  [
    { protocol: "rumour", items: 9, cacheSize: 5 },
    /^items and cacheSize: only cache gossip and a module with holds/,
  ],
  [{ protocol: "rumour", trace: true }, /^trace:/],
  [{ protocol: "rumour", model: { kind: "stepwise" } }, /^model.kind:/],
  [{ protocol: "rumour", tolerance: { pInx: 0.1 } }, /^tolerance.pInx:/],
  [{ protocol: "rumour", tolerance: { lastNode: 0.1 } }, /^tolerance.lastNode:/],
  [{ protocol: "rumour", model: { protocol: "rumor" } }, /^model.protocol: .*Did you mean rumour/],
  [{ protocol: "rumour", model: { protocol: "shuffle" } }, /^model.protocol: .* rumour has no holds/],
  [{ protocol: "averaging", model: { protocol: "rumour" } }, /^model.protocol: .*onInsert/],
  [{ protocol: "averaging", tracers: 1 }, /^tracers: averaging spreads none/],
  [{ protocol: "averaging", timeline: [{ round: 1, insert: 0 }] }, /insert: averaging has no onInsert/],
  [{ params: { k: 2 } }, /^params: shuffle takes none/],
  [{ tolerance: { residue: 0.2 } }, /^tolerance.residue:/],
  [{ protocol: { onMessage, onTik() {} } }, /has onTik, which is no handler. Did you mean onTick/],
  [{ protocol: { onMessage, measure: 5 } }, /measure is not a function/],
  [{ protocol: { onMessage }, params: { peers: new Set() } }, /^params: not all of it is JSON/],
  [{ protocol: { onMessage }, model: { loss: 0 } }, /^model.loss: this protocol has no model/],
  [{ protocol: "(object)" }, /save the protocol as a module/],
  [{ protocol: "maelstrom-broadcast" }, /^params.command: has no value/],
  [programs({}, { command: "python3 node.py" }), /^params.command: .* not a list of words/],
  [programs({}, { settle: 5 }), /^params.settle:/],
  [programs({ mode: "stepped" }), /^mode: .*Use mode: live/],
  [programs({ workers: 2 }), /^workers:/],
  [programs({ nodes: 501 }), /^nodes: each is a process/],
])
  test(`a scenario is refused with ${message}`, async (t) => {
    await t.throwsAsync(openExperiment(scenario, "."), { name: "InputError", message });
  });

test("a module gets its params, and its result's scenario runs again to the same digest", async (t) => {
  const protocol = scratch(t).save(
    "mine.mjs",
    `export const init = (node) => ({ value: node.params.start + node.random.below(100) });
     export const onMessage = () => {};`,
  );
  const result = await run({ protocol, params: { start: 5 }, mode: "simulated", nodes: 5, rounds: 2 });
  t.is((await run(result.scenario)).stateDigest, result.stateDigest);
  t.not((await run({ ...result.scenario, params: { start: 6 } })).stateDigest, result.stateDigest);
  await t.throwsAsync(predict(result.scenario), { message: /no model of mine.mjs/ });
});

test("predict gives what the theory says of the scenario alone", async (t) => {
  const rumour = async (params, loss = 0) =>
    (await predict({ protocol: "rumour", nodes: 1000, rounds: 80, params, faults: { loss } })).predicted;
  const [blind, lossy, fedBack] = [
    await rumour({ k: 2 }),
    await rumour({ k: 4 }, 0.5),
    await rumour({ k: 1, feedback: true }),
  ];
  // Each solves s = exp(−2 (1 − s)).
  near(
    t,
    [blind.takeOffResidue, lossy.takeOffResidue, fedBack.takeOffResidue],
    [0.2032, 0.2032, 0.2032],
    0.004,
  );
  // With k = 4 at 50% loss, a third of the rumours die at once.
  near(t, [blind.residue, lossy.residue], [0.2032, 1 / 3 + (2 / 3) * 0.2032], 0.025);
  near(
    t,
    (await predict({ protocol: "averaging", nodes: 1000, rounds: 30 })).predicted.varianceFactor,
    0.293,
    0.001,
  );
});

test("a protocol object runs in a live cluster that can be steered and looked into", async (t) => {
  const protocol = {
    init: () => ({ known: [] }),
    onInsert: (_node, state, tracer) => void state.known.push(tracer),
    onTick: (node, { known }) => node.neighbours().forEach((peer) => node.send(peer, known)),
    onMessage(node, state, _from, known) {
      state.known = [...new Set([...state.known, ...known])];
      known.forEach(node.learn);
    },
  };
  const cluster = await startCluster({ protocol, nodes: 4, tracers: 0, period: "40ms" });
  t.teardown(() => cluster.stop());
  await cluster.partition("0-1");
  await cluster.insert(0);
  const reach = async (nodes) => {
    while (cluster.status().latest?.coverage[0]?.mean !== nodes)
      await cluster.waitForRound(cluster.status().round + 1);
  };
  await reach(2);
  t.like(await cluster.node(1), { tracers: [0], state: '{"known":[0]}' });
  t.like(await cluster.node(2), { state: '{"known":[]}' });
  await cluster.heal();
  await reach(4);
  const result = await cluster.stop();
  assertLedgerBalances(result);
  t.is(result.observed.residue, 0);
  t.true(result.datagrams.dropped.partition > 0);
});
