import test from "ava";
import { run, startCluster } from "gossiplab";
import { LIGHT_MODEL } from "../support/cli.js";
import { assertBalanced } from "../support/ledger.js";
import { near } from "../support/numbers.js";

const SMALL = { ...LIGHT_MODEL, nodes: 30, items: 60, cacheSize: 10, exchangeSize: 5, period: "40ms" };

async function cluster(t, scenario) {
  const started = await startCluster({ ...SMALL, ...scenario });
  t.teardown(() => started.stop());
  return started;
}

const drops = (status) => status.datagrams.dropped.loss;

for (const workers of [1, 2])
  test.serial(`${workers} worker(s): loss follows its commands, and so does the model`, async (t) => {
    const live = await cluster(t, { workers });
    t.is(drops(await live.waitForRound(3)), 0);
    const on = await live.setFaults({ loss: "50%" });
    for (let round = on.round + 2; drops(await live.waitForRound(round)) === 0; round++);
    const off = await live.setFaults({ loss: 0 });
    const droppedByThen = drops(await live.waitForRound(off.round + 1));
    await live.waitForRound(off.round + 6);
    const result = await live.stop();

    t.is(drops(result), droppedByThen);
    t.deepEqual(result.changes, [
      { round: on.round, loss: 0.5, source: "command" },
      { round: off.round, loss: 0, source: "command" },
    ]);
    const told = result.predicted.lossByRound.reply;
    t.deepEqual(
      told,
      told.map((_, round) => (round >= on.round && round < off.round ? 0.5 : 0)),
    );
    t.false(result.partial);
    assertBalanced(t, result);
  });

test.serial("exchanges between workers are observed from both ends", async (t) => {
  const live = await startCluster({
    nodes: 60,
    items: 150,
    period: "200ms",
    workers: 3,
    faults: { loss: "20%" },
    model: { ...LIGHT_MODEL.model, loss: "measured" },
  });
  t.teardown(() => live.stop());
  for (let round = 1; (await live.waitForRound(round)).exchanges.started < 4000; round++);
  const result = await live.stop();
  assertBalanced(t, result);
  // So small a run samples every exchange, and two in three have their ends in different workers.
  // A round in which a busy machine stalls a process loses its samples.
  const sampled = Object.values(result.fates).reduce((total, fate) => total + fate.sampled, 0);
  t.true(sampled > 0.4 * result.exchanges.started);
  // By fate, since a busy machine changes how many exchanges overlap, but not what the others do.
  const { completed, requestLost, replyLost } = result.fates;
  near(t, completed.transitions[0b01].slice(0, 2), [0, 0.5], 0.02);
  near(t, replyLost.transitions[0b10].slice(0, 3), [0, 0, 0.5], 0.02);
  t.deepEqual(requestLost.transitions[0b01], [0, 1, 0, 0]);
  t.true(requestLost.sampled > 0.4 * requestLost.exchanges);
  t.is(result.observed.replication.mean[0], 1);
  // One worker's counts alone would give a third of each. The model is told what a busy machine lost.
  for (const name of ["turnover", "reach"]) {
    const [seen, expected] = [result.observed, result.predicted].map(
      ({ itemsByRound }) => itemsByRound[name],
    );
    const ratios = expected.flatMap((value, round) => (value > 0 ? seen[round] / value : []));
    near(t, ratios.sort((a, b) => a - b)[ratios.length >> 1], 1, 0.25, `the median ratio in ${name}`);
  }
  t.is(
    result.observed.copies.reduce((items, count) => items + count),
    150,
  );
});

test.serial("crash, restart, partition and insert reach every worker", async (t) => {
  const live = await cluster(t, { workers: 2, tracers: 1 });
  await live.crash("10-19");
  t.is(live.status().nodesUp, 20);
  t.like([await live.node(10), await live.node(19)], [{ active: "crashed" }, { passive: "crashed" }]);
  await live.restart("all", "kept");
  t.is((await live.node(19)).passive, "listening");

  const cut = await live.partition("0-14");
  await live.waitForRound(cut.round + 1);
  const { round, inserted } = await live.insert([0, 29]);
  t.deepEqual(inserted, [1, 2]);
  await live.waitForRound(round + 10);
  for (let node = 0; node < 30; node++) t.false((await live.node(node)).tracers.includes(node < 15 ? 2 : 1));
  t.deepEqual((await live.heal()).faults.partitions, []);
  const result = await live.stop();
  t.true(result.datagrams.dropped.partition > 0);
  t.is(result.observed.inserted[0].tracers, 2);
  assertBalanced(t, result);
});

test.serial("a stop does not wait for delayed datagrams, and counts them", async (t) => {
  const live = await cluster(t, { faults: { delay: "1s" } });
  await live.waitForRound(1);
  const result = await live.stop();
  t.true(result.datagrams.dropped.shutdown > 0);
  assertBalanced(t, result);
});

test.serial("live trials run one after another on the same workers", async (t) => {
  const result = await run({ ...SMALL, rounds: 5, warmupRounds: 2, trials: 3, workers: 2 });
  t.like(result, { trials: 3, rounds: 5, partial: false, observed: { tracers: 6 } });
  t.is(result.exchanges.started + result.exchanges.missedTicks, 3 * 5 * 30);
  assertBalanced(t, result);
});

test.serial("a cluster that is driven too fast says so, and does not agree", async (t) => {
  // Two million exchanges a second, which no machine serves through sockets.
  const result = await run({ nodes: 2000, period: "1ms", rounds: 50, model: { runs: 32 } });
  t.is(result.verdict, "inconclusive");
  t.regex(result.explanation, /overloaded: .*ticks were missed.*longer period/);
});

test.serial("a bad change is refused and leaves the cluster as it was", async (t) => {
  const live = await cluster(t);
  await t.throwsAsync(live.setFaults({ loss: 20 }), { name: "InputError", message: /Did you mean 20%/ });
  await t.throwsAsync(live.crash(30), { name: "InputError", message: /not a node/ });
  await t.throwsAsync(live.setFaults({ reorder: "5%" }), { name: "InputError", message: /delay/ });
  t.deepEqual((await live.stop()).changes, []);
  await t.throwsAsync(live.heal(), { message: /has ended/ });
  await t.throwsAsync(live.waitForRound(1e6), { name: "RunFailure", message: /before round 1000000/ });
});
