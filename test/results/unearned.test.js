// Broken protocols that would meet their bounds, if a run looked no further than the figure.
import { EventEmitter } from "node:events";
import test from "ava";
import { run, startCluster } from "#src/index.js";
import { emittedNames } from "#src/workloads/messages/emitted-names.js";
import { openSource } from "#src/workloads/open.js";

const onMessage = () => undefined;
const simulated = (scenario) => run({ mode: "simulated", nodes: 4, rounds: 8, ...scenario });

/** Tells its neighbours of the tracers for which `isPassedOn` holds. */
const flood = (isPassedOn = () => true) => ({
  onInsert(node, _state, tracer) {
    if (isPassedOn(tracer)) for (const peer of node.neighbours()) node.send(peer, tracer);
  },
  onMessage: (node, _state, _from, tracer) => node.learn(tracer),
});

test("a restart of running nodes is no fault that was survived", async (t) => {
  const expect = { "observed.residue": { max: 0 } };
  const played = (timeline, faults = {}) => simulated({ protocol: flood(), timeline, faults, expect });
  for (const timeline of [
    [{ round: 3, restart: { nodes: "all", cache: "lost" } }],
    [{ round: 3, crash: 0, restart: 1 }],
    [
      { round: 2, crash: 1, restart: 1 },
      { round: 3, restart: 1 },
    ],
  ]) {
    const { verdict, explanation, notices } = await played(timeline);
    t.is(verdict, "inconclusive");
    t.regex(explanation, /The restart in round 3 does nothing/);
    t.regex(notices.join(), /The restart in round 3 does nothing/);
  }
  t.like(await played([{ round: 3, crash: 1, restart: "all" }]), { verdict: "agrees" });
  t.like(await played([{ round: 3, restart: "all" }], { churn: "0.1%" }), { verdict: "agrees" });
});

test("a bound on coverage allows for unreached nodes only among its own tracers", async (t) => {
  const scenario = { protocol: flood((tracer) => tracer === 0), timeline: [{ round: 2, insert: 0 }] };
  const expect = { "observed.coverage.mean": { min: 4 }, "observed.latencyMs.max": { max: "1s" } };
  const { verdict, checks } = await simulated({ ...scenario, expect });
  t.is(verdict, "inconclusive");
  t.regex(checks[0].note, /without the inserted tracers/);
  t.regex(checks[1].remedy, /Only 3 of 6 nodes reached/);
  const both = { ...expect, "observed.inserted.0.coverage.mean": { min: 1, max: 4 } };
  t.is((await simulated({ ...scenario, expect: both })).verdict, "agrees");
  const byAge = await simulated({
    ...scenario,
    expect: { "observed.inserted.0.coverage.mean.3": { max: 4 } },
  });
  t.regex(byAge.checks[0].note, /^in round 5,/);
});

test("a bound on all nodes does not allow for the unreached nodes of a group", async (t) => {
  const protocol = { ...flood(), onMessage: (node) => (node.id === 0 || node.id > 3) && node.learn(0) };
  const { checks } = await simulated({
    protocol,
    nodes: 20,
    tracers: 0,
    timeline: [{ round: 0, insert: 19 }],
    periods: [{ nodes: "0-3", period: "400ms" }],
    expect: { "observed.reliability": { min: "80%" }, "groups.0.latencyMs.median": { max: "2s" } },
  });
  t.is(checks[0].verdict, "agrees");
  t.regex(checks[1].remedy, /Only 1 of 4 nodes reached.* a min on groups.0.coverage/);
});

test("a cluster that is stopped before it has played a round meets no bound", async (t) => {
  const expect = { "datagrams.sent": { max: 5 } };
  const cluster = await startCluster({ protocol: { onMessage }, nodes: 2, period: "10s", expect });
  t.like(await cluster.stop(), { rounds: 0, verdict: "inconclusive" });
});

test("a measure in one round rests on that round's nodes and trials", async (t) => {
  const measure = ({ id, round, random }) => ({
    lone: id === 0 || round > 5 ? 1 : undefined,
    rare: round > 5 || random.fraction() < 0.3 ? 1 : undefined,
  });
  const checkOf = async (name) => {
    const expect = { [`observed.measures.${name}`]: { max: 1 } };
    return (await simulated({ protocol: { onMessage, measure }, trials: 20, expect })).checks[0];
  };
  t.regex((await checkOf("lone.sd.3")).remedy, /0 of 20 trials had two values/);
  t.regex((await checkOf("rare.max.3")).remedy, /Only \d+ of 20 trials had a value/);
  for (const name of ["lone.sd.7", "rare.max.7", "lone.max.3"])
    t.is((await checkOf(name)).verdict, "agrees", name);
  t.regex((await checkOf("lone.mean.3")).note, /averaged over 20 trials; 20 of 80 nodes reported it/);
});

for (const mode of ["simulated", "stepped"])
  test(`${mode}: a series ends with the value that a longer run has in that round`, async (t) => {
    const protocol = { onMessage, measure: ({ round }) => ({ round }) };
    const { observed } = await simulated({ protocol, mode, rounds: 3 });
    t.deepEqual(observed.measures.round.max, [0, 1, 2, 3]);
  });

test("a timestamp is held against its bound with all its digits", async (t) => {
  const protocol = { onMessage, measure: () => ({ version: 1_799_999_999_996 }) };
  const expect = { "observed.measures.version.min": { min: 1_800_000_000_000 } };
  t.is((await simulated({ protocol, expect })).verdict, "disagrees");
});

test("nodes may share a constant, and nothing that changes", async (t) => {
  for (const [shared, change] of [
    [[], (list) => list.push(1)],
    [new Set(), (set) => set.add(1)],
    [new Map([[0, { count: 0 }]]), (map) => map.get(0).count++],
    [new Int32Array(2), (counts) => counts[1]++],
  ]) {
    const init = (node) => ({ node, own: [], deep: { shared } });
    const reading = await simulated({
      protocol: { init, onMessage, onTick: (_, { own }) => void own.push(1) },
    });
    t.is(reading.failure, null);
    const onTick = (_, { deep }) => void change(deep.shared);
    await t.throwsAsync(simulated({ protocol: { init, onMessage, onTick } }), {
      message: /init failed .* the same object in state\.deep, which has changed/,
    });
  }
  const state = { count: 0 };
  const protocol = { init: () => state, onMessage, onTick: () => void state.count++ };
  await t.throwsAsync(simulated({ protocol, mode: "stepped" }), { message: /the same state/ });
});

test("no tracer is learnt in the warm-up", async (t) => {
  const protocol = { ...flood(), onTick: (node) => node.learn(0) };
  await t.throwsAsync(simulated({ protocol, warmupRounds: 2 }), { message: /before any tracer is born/ });
});

test("the events of a module's own emitter are not those of its node", (t) => {
  class Detector extends EventEmitter {
    give(node) {
      this.emit("failed");
      node.emit("member-failed");
    }
  }
  t.deepEqual([...emittedNames([String(Detector)], {})], ["member-failed"]);
});

test("a cache module takes no bound on unplaced items, which it cannot report", async (t) => {
  const input = { expect: { "exchanges.unplaced": { max: 0 } } };
  await t.notThrowsAsync(openSource({ input, folder: "." }));
  await t.throwsAsync(
    openSource({ input: { ...input, protocol: "./configs/protocols/shuffle.js" }, folder: "." }),
    {
      message: /this is always 0/,
    },
  );
});
