import test from "ava";
import { sum } from "#src/base/totals.js";
import { StreamCounter, streamSpreadOf } from "#src/collector/stream.js";
import { openExperiment } from "#src/workloads/open.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";

const SMALL = { nodes: 40, items: 60, cacheSize: 20, exchangeSize: 10, rounds: 30, model: { runs: 32 } };
const STREAM = { tracerStream: { perRound: 2, lifetime: 6 } };

test("a round's tracers are summed by age over those alive, once they reach their lifetime", (t) => {
  const counter = new StreamCounter({ perRound: 3, lifetime: 2 });
  t.is(counter.next({ replication: [2, 0, 4], coverage: [3, 1, 5] }), null);
  const sums = counter.next({ replication: [1, 1, 1, 0, 0, 7], coverage: [1, 1, 1, 3, 1, 9] });
  t.deepEqual(streamSpreadOf(sums), {
    tracers: 3,
    extinction: [0, 1 - 2 / 3, 1 - 1 / 3],
    replication: { mean: [1, 3, 7], sd: [0, Math.SQRT2, null] },
    coverage: { mean: [1, 4, 9], sd: [0, Math.SQRT2, null] },
  });
});

test("only the tracers that were born early enough count, in every trial", async (t) => {
  const { observed, predicted } = await playTrials({
    ...SMALL,
    ...STREAM,
    trials: 3,
    faults: { replyLoss: 0.9 },
  });
  t.is(observed.stream.tracers, 3 * 2 * (30 - 6 + 1));
  for (const { stream } of [observed, predicted]) t.is(stream.coverage.sd.length, 7);
  t.like(await playTrials(SMALL), { observed: { stream: null }, predicted: { stream: null } });
});

test("stepped and simulated runs have the same stream and digest, through churn", async (t) => {
  const scenario = { ...SMALL, ...STREAM, faults: { loss: 0.2, churn: { rate: 0.02, downRounds: 9 } } };
  const [simulated, stepped] = [
    await playTrials(scenario),
    await playTrials({ ...scenario, mode: "stepped" }),
  ];
  t.is(stepped.stateDigest, simulated.stateDigest);
  t.deepEqual(stepped.observed.stream, simulated.observed.stream);
});

test("births and retirements are no turnover and no reach, and keep the caches full", async (t) => {
  const { observed } = await playTrials({ ...SMALL, ...STREAM, tracers: 0, faults: { loss: 1 } });
  t.is(sum(observed.itemsByRound.turnover) + sum(observed.itemsByRound.reach), 0);
  t.is(sum(observed.copies.map((items, copies) => items * copies)), 40 * 20 - 2 * 6);
});

test("a retirement brings no dead item back", async (t) => {
  const { alive } = (await playTrials({ ...SMALL, ...STREAM, items: 400, protocol: "newscast" })).observed
    .itemsByRound;
  t.true(alive.at(-1) < 300);
  t.deepEqual(
    alive,
    alive.toSorted((a, b) => b - a),
  );
});

test("a retired copy that was in flight is taken out, long after the ids have come round", async (t) => {
  const scenario = { ...SMALL, ...STREAM, nodes: 20, tracers: 0, rounds: 160, mode: "stepped" };
  const { observed } = await playTrials({ ...scenario, faults: { delay: "250ms" } });
  // Each copy at age 1 comes from the one at birth, whose request is still on its way.
  near(t, observed.stream.replication.mean[1], 1, 0);
});

test("auto sizes the stream, and gives way with a notice where there can be none", async (t) => {
  const opened = (settings) => openExperiment({ tracerStream: "auto", ...settings }, ".");
  t.deepEqual((await opened({})).scenario.tracerStream, { perRound: 14, lifetime: 20 });
  t.like((await opened({ tracerStream: { lifetime: 5 } })).scenario.tracerStream, { lifetime: 5 });
  t.is((await opened({ tracerStream: "off" })).scenario.tracerStream, undefined);
  for (const settings of [
    { protocol: "cyclon" },
    { protocol: "rumour" },
    { nodes: 6, items: 12, cacheSize: 4, exchangeSize: 2 },
  ]) {
    const { scenario, notices } = await opened(settings);
    t.is(scenario.tracerStream, undefined);
    t.regex(notices.join(), /tracerStream: auto is off, since/);
  }
});

for (const [settings, message] of [
  [{ ...STREAM, protocol: "cyclon" }, /^tracerStream: this protocol's items are the nodes/],
  [{ ...STREAM, protocol: "rumour" }, /^tracerStream: only cache gossip and a module with holds have it/],
  [{ tracerStream: { perRound: 1000, lifetime: 100 } }, /^tracerStream: the caches have too little room/],
  [{ tracerStream: { perRound: 0 } }, /^tracerStream.perRound: 0 is too small/],
  [{ tracerStream: { lifeTime: 3 } }, /Did you mean lifetime/],
  [{ tracerStream: 10 }, /^tracerStream: .* Use auto, off/],
])
  test(`a stream is refused with ${message}`, (t) =>
    t.throwsAsync(openExperiment(settings, "."), { message }));

test("a lifetime too short for a tracer to grow vouches for no curve of copies", async (t) => {
  const { checks } = await playTrials({ ...SMALL, tracerStream: { perRound: 20, lifetime: 1 } });
  t.like(
    checks.find(({ name }) => name === "replication"),
    { verdict: "inconclusive", testable: false },
  );
});

test("a run that ends before any tracer is retired says so, and cannot agree", async (t) => {
  const { verdict, observed, notices } = await playTrials({ tracerStream: { lifetime: 21 }, rounds: 20 });
  t.deepEqual([verdict, observed.stream.tracers, observed.stream.extinction], ["inconclusive", 0, []]);
  t.regex(notices.join(), /no tracer reaches age 21 in 20 rounds/);
});
