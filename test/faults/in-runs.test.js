import test from "ava";
import { LIMITS } from "#src/base/limits.js";
import { sum } from "#src/base/totals.js";
import { balance, totalDropped } from "#src/network/ledger.js";
import { ExchangePost } from "#src/workloads/caches/nodes/exchange-post.js";
import { CacheShard } from "#src/workloads/caches/nodes/shard.js";
import { openExperiment } from "#src/workloads/open.js";
import { playTrial, small } from "../engine/records.js";
import { nearShare } from "../support/numbers.js";

const ALL_ON = {
  loss: 0.05,
  burstLoss: { p: 0.03, r: 0.4 },
  delay: "25ms",
  jitter: "20ms",
  duplicate: 0.1,
  reorder: 0.1,
  corrupt: 0.05,
  links: [{ from: "0-4", loss: 0.3, duplicate: 0.5, corrupt: 0.2, delay: "150ms" }],
  churn: 0.01,
};
const ALL_ZERO = { ...Object.fromEntries(Object.keys(ALL_ON).map((key) => [key, 0])), links: [] };

test("a fault that is 0, or set back to 0, changes nothing at all", async (t) => {
  const clear = await playTrial(small());
  for (const settings of [
    { faults: { ...ALL_ZERO, requestLoss: 0, replyLoss: 0, links: [{ from: "0-4", loss: 0 }] } },
    {
      faults: ALL_ON,
      timeline: [
        { round: 0, partition: "50%" },
        { round: 0, ...ALL_ZERO, heal: true },
      ],
    },
  ]) {
    const { state, datagrams, rounds } = await playTrial(small(settings));
    t.deepEqual([state, datagrams, rounds], [clear.state, clear.datagrams, clear.rounds]);
  }
});

for (const overlap of ["interleave", "refuse"])
  test(`with every fault on and ${overlap}, the ledger and the exchanges balance`, async (t) => {
    const timeline = [
      { round: 10, partition: "0-9" },
      { round: 15, heal: true },
    ];
    const { datagrams, exchanges } = await playTrial(
      small({ overlap, rounds: 60, faults: ALL_ON, timeline }),
    );
    const { sent, duplicated, delivered, dropped, delayed, reordered } = datagrams;
    t.is(sent + duplicated, delivered + totalDropped(datagrams));
    t.like(datagrams, { unexplained: 0, inFlight: 0, dropped: { overflow: 0, sendError: 0, shutdown: 0 } });
    const { loss, burstLoss, corrupt, link, partition, crashed } = dropped;
    t.true(Math.min(loss, burstLoss, corrupt, link, partition, crashed, duplicated, delayed, reordered) > 0);
    const { started, completed, timedOut, refused, abandoned, late, repeated } = exchanges;
    t.is(started, completed + timedOut + refused + abandoned);
    t.true(Math.min(completed, timedOut, abandoned, late, repeated) > 0);
  });

test("duplicates cross the sockets, and change no cache", async (t) => {
  const { state, datagrams, exchanges } = await playTrial(small({ faults: { duplicate: 0.3 } }));
  nearShare(t, datagrams.duplicated, datagrams.sent, 0.3);
  t.is(exchanges.repeated, datagrams.duplicated);
  t.is(state.digest, (await playTrial(small())).state.digest);
});

test("the receiver finds every corrupt datagram", async (t) => {
  const { datagrams } = await playTrial(small({ faults: { corrupt: 1 } }));
  t.like(datagrams, { sent: 500, delivered: 0, dropped: { corrupt: 500 } });
});

test("a change of loss applies from the start of its round", async (t) => {
  const { rounds } = await playTrial(
    small({
      rounds: 6,
      timeline: [
        { round: 4, loss: 0 },
        { round: 2, loss: 1 },
      ],
    }),
  );
  t.deepEqual(
    rounds.map(({ tally }) => tally.completed),
    [25, 25, 0, 0, 25, 25],
  );
});

test("datagrams past the bound on delayed ones are counted as overflow, and a stop drops the rest", async (t) => {
  const shard = new CacheShard(await openExperiment(small({ faults: { delay: "1s" } }), "."), 0, {
    now: () => 0,
  });
  shard.enterRound(0);
  const post = new ExchangePost(shard, 1, { capture: null, hold: () => undefined, nowMs: () => 0 });
  const held = LIMITS.delayedDatagrams;
  for (let round = 0; round < held + 3; round++) post.post("request", { initiator: 0, peer: 1, round }, null);
  t.like(balance(shard.gate.ledger), { inFlight: held, unexplained: 0, dropped: { overflow: 3, loss: 0 } });
  post.transport.dropHeld();
  t.like(balance(shard.gate.ledger), {
    inFlight: 0,
    unexplained: 0,
    dropped: { overflow: 3, shutdown: held },
  });
});

test("a tracer stays on its side of a partition, and covers all nodes after heal", async (t) => {
  const timeline = [
    { round: 0, partition: "0-9", insert: 3 },
    { round: 40, heal: true },
  ];
  const { censuses } = await playTrial(small({ tracers: 0, items: 16, rounds: 80, timeline }));
  t.deepEqual([censuses[40].coverage, censuses[80].coverage], [[10], [25]]);
});

test("a partition also stops the datagrams that were delayed before it began", async (t) => {
  const scenario = { nodes: 2, items: 10, tracers: 0, rounds: 6, faults: { delay: "300ms" } };
  const { datagrams } = await playTrial(small({ ...scenario, timeline: [{ round: 2, partition: 0 }] }));
  t.like(datagrams, { sent: 12, delivered: 0, dropped: { partition: 12 } });
});

test("heal ends link rules that lose everything, and leaves the others", async (t) => {
  const links = [{ from: "0-9", to: "10-24", both: true, loss: 1 }, { duplicate: 1 }];
  const { rounds, datagrams } = await playTrial(
    small({ rounds: 4, faults: { links }, timeline: [{ round: 2, heal: true }] }),
  );
  t.deepEqual(
    rounds.map(({ tally }) => tally.completed === 25),
    [false, false, true, true],
  );
  t.is(datagrams.duplicated, datagrams.sent - datagrams.dropped.link);
});

test("after half the nodes of cyclon-aged crash, dead links fall to zero", async (t) => {
  const scenario = {
    protocol: "cyclon-aged",
    nodes: 100,
    rounds: 40,
    timeline: [{ round: 10, crash: "50%" }],
  };
  const { censuses, state } = await playTrial(small(scenario));
  t.like(censuses[10], { up: 100, deadLinks: 0 });
  t.true(censuses[11].deadLinks > 150);
  t.like(censuses[40], { up: 50, deadLinks: 0 });
  t.like(state.membership, { deadLinks: 0, components: 1 });
  t.is(sum(state.membership.inDegree), 50);
});

test("a cache outlasts a crash, unless the crash or the restart loses it", async (t) => {
  const after = async (atCrash, atRestart, protocol) => {
    const timeline = [
      { round: 1, crash: { nodes: "all", cache: atCrash } },
      { round: 3, restart: { nodes: "all", cache: atRestart }, loss: 1 },
    ];
    return playTrial(small({ protocol, rounds: 4, timeline }));
  };
  const kept = await after("kept", "kept");
  t.deepEqual(
    kept.censuses.map(({ up }) => up),
    [25, 25, 0, 0, 25],
  );
  t.is(kept.state.digest, (await playTrial(small({ rounds: 1 }))).state.digest);
  t.is((await after("lost", "kept")).state.itemsAlive, 0);
  t.is((await after("kept", "lost")).state.itemsAlive, 0);
  t.is((await after("lost", "kept", "cyclon")).state.overlay.targets.length, 25 * 8, "links are given anew");
});
