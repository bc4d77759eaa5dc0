import test from "ava";
import { Turns } from "#src/engine/timetable.js";
import { openExperiment } from "#src/workloads/open.js";
import { playTrials } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";
import { playTrial, small } from "./records.js";

const PERIODS = [
  { nodes: "0-9", period: "400ms" },
  { nodes: "10-14", period: "101ms" },
];

test("each node's turns are one of its periods apart, so a slow clock drifts through the others' phases", async (t) => {
  const turns = new Turns(await openExperiment(small({ periods: PERIODS }), "."));
  const times = Array.from({ length: 25 }, () => []);
  for (let round = -5; round < 303; round++) {
    const { order, phases } = turns.in(round);
    t.deepEqual(phases, phases.toSorted());
    order.forEach((node, turn) => times[node].push(100 * (round + phases[turn])));
  }
  times.forEach((own, node) => {
    const periodMs = node < 10 ? 400 : node < 15 ? 101 : 100;
    t.true(own.every((ms, index) => Math.abs(ms - own[0] - index * periodMs) < 1e-6));
    t.true(Math.abs(own.length - 30_800 / periodMs) < 1);
  });
});

test("stepped and simulated end alike, and a group with the scenario's period changes nothing", async (t) => {
  for (const protocol of ["shuffle", "cyclon", "newscast-timestamped"]) {
    const digestOf = async (settings) =>
      (await playTrial(small({ protocol, faults: { loss: 0.2 }, warmupRounds: 3, ...settings }))).state
        .digest;
    t.is(await digestOf({ periods: PERIODS }), await digestOf({ periods: PERIODS, mode: "simulated" }));
    t.not(await digestOf({ periods: PERIODS }), await digestOf({}));
    t.is(await digestOf({ periods: [{ nodes: "50%", period: "100ms" }] }), await digestOf({}));
  }
  const averaging = { protocol: "averaging", nodes: 25, rounds: 12, periods: PERIODS };
  t.is(
    (await playMessages({ ...averaging, mode: "stepped" })).stateDigest,
    (await playMessages(averaging)).stateDigest,
  );
});

test("each group has its own figures, and the bytes a second follow the periods", async (t) => {
  const scenario = small({
    periods: [{ nodes: "0-9", period: "500ms" }],
    rounds: 100,
    trials: 8,
    model: { runs: 32 },
  });
  const { groups, observed, predicted, exchanges } = await playTrials(scenario);
  t.like(groups, [
    { name: "0-9", nodes: 10, periodMs: 500, turnsPerRound: 0.2, coverage: 1 },
    { name: "the others", nodes: 15, periodMs: 100, turnsPerRound: 1, coverage: 1 },
  ]);
  t.true(groups[0].latencyMs.median > groups[1].latencyMs.median);
  t.is(exchanges.started, 8 * 100 * 17);
  // A request and its reply have 56 bytes each.
  for (const { bytesPerSecond } of [observed, predicted])
    t.true(Math.abs(bytesPerSecond - (112 * 170) / 25) < 1e-6);
});

test("a module is told its own period", async (t) => {
  const protocol = { onMessage() {}, measure: (node) => ({ period: node.periodMs }) };
  const { measures } = (await playMessages({ protocol, nodes: 25, rounds: 1, periods: PERIODS })).observed;
  t.deepEqual([measures.period.min[0], measures.period.max[0]], [100, 400]);
});

test("groups that overlap, cover no node or are faster than a round are refused", async (t) => {
  for (const [periods, message] of [
    [
      [
        { nodes: "20%", period: "1s" },
        { nodes: "40%", period: "2s" },
      ],
      /^periods\[1\].nodes: node \d+ is in periods\[0\] too.*use ranges/,
    ],
    [[{ nodes: "1%", period: "1s" }], /^periods\[0\].nodes: "1%" names no node/],
    [[{ nodes: 0, period: "99ms" }], /^periods\[0\].period: .*lower period/],
    [[{ nodes: 0 }], /^periods\[0\].period: /],
  ])
    await t.throwsAsync(openExperiment(small({ periods }), "."), { name: "InputError", message });
  const programs = {
    protocol: "maelstrom-broadcast",
    params: { command: ["x"] },
    periods: [{ nodes: 0, period: "1s" }],
  };
  await t.throwsAsync(openExperiment(programs, "."), { message: /^periods: programs keep their own time/ });
});
