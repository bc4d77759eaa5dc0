import test from "ava";
import { LIMITS } from "#src/base/limits.js";
import { ENVELOPE_BYTES } from "#src/network/envelope.js";
import { readScenario } from "#src/scenario/source.js";
import { playTrial, small } from "../engine/records.js";
import { assertBalanced } from "../support/ledger.js";
import { playMessages } from "../workloads/messages/play.js";

/** Node 0 sends `burst` numbered messages in each round, and node 1 notes all that happens to it. */
async function pausedListener(timeline, { burst = 1, rounds = 8 } = {}) {
  const seen = [];
  let sent = 0;
  const note = (node, what) => void (node.id === 1 && seen.push(`${node.round} ${what}`));
  const protocol = {
    init: (node) => (node.setTimer("alarm", 250), {}),
    onTick(node) {
      for (let copy = 0; copy < burst && node.id === 0; copy++) node.send(1, sent++);
      note(node, "tick");
    },
    onMessage: (node, _state, _from, number) => note(node, number),
    onTimer: (node, _state, name) => note(node, name),
    onInsert: (node) => note(node, "insert"),
  };
  return {
    seen,
    ...(await playMessages({ protocol, mode: "stepped", nodes: 2, tracers: 0, rounds, timeline })),
  };
}

test("a paused node does nothing, counts as running, and then gets its timers and its backlog in order", async (t) => {
  const timeline = [
    { round: 1, pause: 1 },
    { round: 3, insert: 1 },
    { round: 4, unpause: "all" },
  ];
  const { seen, observed, datagrams, ticks } = await pausedListener(timeline);
  t.deepEqual(seen.slice(2, 7), ["4 alarm", "4 insert", "4 1", "4 2", "4 3"]);
  t.deepEqual(
    [new Set(observed.nodesUp), datagrams.waited, ticks],
    [new Set([2]), 3, { taken: 13, missed: 0 }],
  );
});

test("what a queue cannot hold, a crash or the end takes is in the ledger", async (t) => {
  const { pausedDatagrams } = LIMITS;
  const full = await pausedListener(
    [
      { round: 0, pause: 1 },
      { round: 3, unpause: 1 },
    ],
    { burst: 100, rounds: 4 },
  );
  t.like(full.datagrams.dropped, { paused: 300 - pausedDatagrams });
  t.is(full.seen[pausedDatagrams], `3 ${pausedDatagrams - 1}`);
  const crashed = await pausedListener(
    [
      { round: 0, pause: 1 },
      { round: 3, crash: 1, restart: 1 },
    ],
    { rounds: 4 },
  );
  t.like(crashed.datagrams, { delivered: 1, dropped: { crashed: 3 } });
  t.false(crashed.seen.some((entry) => entry.endsWith("alarm")));
  t.like((await pausedListener([{ round: 2, pause: 1 }])).datagrams, {
    delivered: 2,
    dropped: { shutdown: 6 },
  });
});

test("each stale request is served once, however long it has waited, and its reply is late", async (t) => {
  for (const unpauseRound of [10, 90]) {
    const timeline = [
      { round: 2, pause: 0 },
      { round: unpauseRound, unpause: 0 },
    ];
    const trial = await playTrial(small({ rounds: 100, timeline, faults: { duplicate: 1 } }));
    const { exchanges, datagrams } = trial;
    assertBalanced(t, trial);
    t.is(exchanges.pausedTicks, unpauseRound - 2);
    t.true(exchanges.late > 0 && exchanges.late === exchanges.timedOut);
    t.is(datagrams.sent, 2 * exchanges.started);
  }
});

test("SWIM accuses a node that is paused for long enough, as one that is running", async (t) => {
  const { input, folder } = readScenario("swim");
  const swim = {
    protocol: `${folder}/${input.protocol}`,
    params: input.params,
    mode: "stepped",
    nodes: 20,
    rounds: 20,
  };
  t.deepEqual((await playMessages(swim)).observed.events, {});
  const { events } = (
    await playMessages({
      ...swim,
      timeline: [
        { round: 3, pause: 7 },
        { round: 12, unpause: 7 },
      ],
    })
  ).observed;
  t.true(events.accused.count > 0 && events.accused.aboutRunning === events.accused.count);
});

test("no more bytes than the limit wait for paused nodes", async (t) => {
  const text = "x".repeat(64_000);
  const onTick = (node) => node.neighbours().forEach((peer) => node.send(peer, text));
  const { datagrams } = await playMessages({
    protocol: { onTick, onMessage() {} },
    mode: "stepped",
    nodes: 21,
    rounds: 210,
    timeline: [{ round: 0, pause: "1-20" }],
  });
  t.is(datagrams.waited, Math.floor(LIMITS.waitingBytes / (text.length + 2 + ENVELOPE_BYTES)));
  t.is(datagrams.dropped.paused, 4200 - datagrams.waited);
});
