import { join } from "node:path";
import test from "ava";
import { parse } from "csv-parse/sync";
import { Durations, PooledDurations } from "#src/collector/durations.js";
import { run, sweep } from "#src/index.js";
import { terminal } from "../../support/cli.js";
import { playTrials } from "../../support/trials.js";
import { playMessages } from "./play.js";

const onMessage = () => undefined;
/** Nodes 0 and 1 accuse node 2 in every round, 10 and 30 ms after it begins. */
const accusers = {
  init: (node) => (node.id < 2 && node.setTimer("accuse", 10 + 20 * node.id), {}),
  onTimer(node) {
    node.emit("=failed", 2);
    node.setTimer("accuse", 100);
  },
  onMessage,
};

test("events are held against what was true, and events.csv has both", async (t) => {
  const shell = terminal(t);
  const timeline = [
    { round: 2, crash: 2, partition: 3 },
    { round: 4, restart: 2, heal: true },
    { round: 5, crash: 2 },
  ];
  const scenario = { protocol: accusers, mode: "stepped", nodes: 4, rounds: 6, timeline };
  const { observed } = await run(scenario, { out: join(shell.cwd, "run") });
  t.deepEqual(observed.events, {
    "=failed": {
      ...{ count: 12, aboutRunning: 6, afterCrashMs: { median: 30, p95: 30, max: 30 } },
      firstAfterCrash: { crashes: 2, meanMs: 10, meanRounds: 0 },
      // Node 3 noticed neither crash.
      ...{ aboutReachable: 6, unattributed: 0, crashesNoticed: 1, nodesNoticing: 4 / 6 },
    },
  });
  t.deepEqual(observed.eventsByRound["=failed"].aboutRunning, [2, 2, 0, 0, 2, 0]);
  const lines = shell.read("run", "events.csv").trim().split("\n");
  t.is(lines.length, 1 + 12 + 5);
  t.is(lines[0], "trial,time_ms,round,node,event,about");
  t.deepEqual(lines.slice(4, 8), [
    "0,130,1,1,'=failed,2",
    "0,200,2,3,partition,",
    "0,200,2,2,crash,",
    "0,210,2,0,'=failed,2",
  ]);
  t.regex(shell.read("run", "figures", "event-failed.svg"), /crash 2/);
});

test("a node's clock is the same in stepped and simulated mode, and negative in the warm-up", async (t) => {
  const times = [];
  const protocol = {
    init: (node) => [node.now],
    onTick(node, state) {
      state.push(node.now);
      times.push([Math.floor(node.now / 50), node.round]);
      node.emit("tick");
    },
    measure: ({ now }) => ({ now }),
    onMessage,
  };
  const scenario = { protocol, nodes: 3, rounds: 2, warmupRounds: 1, period: "50ms" };
  const [simulated, stepped] = [
    await playMessages(scenario),
    await playMessages({ ...scenario, mode: "stepped" }),
  ];
  t.is(stepped.stateDigest, simulated.stateDigest);
  t.deepEqual(stepped.observed, simulated.observed);
  t.deepEqual(stepped.observed.measures.now.max, [0, 50, 100]);
  t.is(stepped.observed.events.tick.count, 6);
  t.deepEqual(
    times.filter(([byClock, round]) => byClock !== round),
    [],
  );
});

test("a latency runs from a tracer's birth to each other node's learning it", async (t) => {
  const pass = (node, _state, tracer) => node.id < 4 && node.send(node.id + 1, tracer);
  const protocol = {
    onInsert: pass,
    onMessage(node, state, _from, tracer) {
      node.learn(tracer);
      pass(node, state, tracer);
    },
  };
  const scenario = { protocol, mode: "stepped", nodes: 5, tracers: 0, rounds: 5, faults: { delay: "7ms" } };
  t.is((await playMessages(scenario)).observed.latencyMs, null);
  const { observed } = await playMessages({ ...scenario, timeline: [{ round: 2, insert: 1 }] });
  t.deepEqual(observed.latencyMs, { median: 14, p95: 21, max: 21 });
});

test("a cache protocol's median latency falls in the round in which half of its nodes are reached", async (t) => {
  const sizes = { nodes: 41, items: 20, cacheSize: 10, exchangeSize: 5, tracers: 1, rounds: 60 };
  const { latencyMs, coverage } = (await playTrials(sizes)).observed;
  t.is(coverage.mean.at(-1), 41);
  t.is(
    Math.ceil(latencyMs.median / 100),
    coverage.mean.findIndex((reached) => reached >= 22),
  );
});

for (const [emit, message] of [
  [
    (node) => node.emit("failed", 3),
    /onTick failed at node \d in round 0: it emitted "failed" about 3, which is no node/,
  ],
  [(node) => node.emit("failed", "1"), /about "1", which is no node/],
  [(node) => node.emit(1), /it emitted 1, which is no name/],
  [(node) => node.emit("crash", 1), /one of the run's own events/],
])
  test(`an event is refused with ${message}`, async (t) => {
    await t.throwsAsync(playMessages({ protocol: { onTick: emit, onMessage }, nodes: 3 }), { message });
  });

test("past the limits of names and rows, the counts stay exact and the file says that it was cut", async (t) => {
  const shell = terminal(t);
  const onTick = (node) => {
    for (let index = 0; index < 20; index++) node.emit(`name ${node.random.below(150)}`);
    if (node.round === 29) node.emit("late");
  };
  // Each of so many trials gets 500 rows. The run is stopped after the first two.
  const stopper = new AbortController();
  let starts = 0;
  const protocol = { init: () => (++starts > 4 && stopper.abort(), {}), onTick, onMessage };
  const expect = { "observed.events.late.count": { min: 1 } };
  const scenario = { protocol, mode: "simulated", nodes: 2, rounds: 30, trials: 1000, expect };
  const { observed, notices, trials } = await run(scenario, {
    out: join(shell.cwd, "run"),
    signal: stopper.signal,
  });
  const counts = Object.values(observed.events).map(({ count }) => count);
  t.deepEqual([trials, counts.reduce((a, b) => a + b), observed.events.late.count], [2, 2 * (1200 + 2), 4]);
  t.true(counts.length <= 101 && observed.events["(other)"].count > 0);
  t.regex(notices.join(), /over 100 names.*cut after 500 rows/);
  const rows = parse(shell.read("run", "events.csv"), { columns: true });
  t.deepEqual([rows.length, rows[500].event, rows[501].trial], [1002, "(cut)", "1"]);
});

test("many times keep four digits, and a quantile's interval takes a trial's times as one", (t) => {
  const times = new Durations();
  for (let step = 0; step < 100_000; step++) times.add(step * 0.123457);
  t.deepEqual(times.quantiles([0, 0.01, 0.5, 1]), [0, 123.457, 6173, 12_350]);
  const pooled = new PooledDurations();
  for (let trial = 0; trial < 20; trial++) pooled.add(trial, [1000 * (trial + 1), 50]);
  t.deepEqual(pooled.intervals("x", 0.95)["x.median"], [6, 15]);
});

test("a sweep's bars for a measure are its interval across the trials, and objects can be swept", async (t) => {
  const shell = terminal(t);
  const values = [0.9, 0, 0, 0.02, 0, 0];
  let starts = 0;
  const measuring = {
    init: () => ({ value: values[Math.floor(starts++ / 2)] }),
    measure: ({ id }, { value }) => ({ "Lost share": 2 * id * value }),
    onMessage,
  };
  const emitting = { onTick: (node) => node.emit("tick"), onMessage };
  const scenario = {
    mode: "simulated",
    nodes: 2,
    rounds: 1,
    trials: 6,
    sweep: { protocol: [measuring, emitting] },
  };
  await sweep(scenario, { out: join(shell.cwd, "sweep") });
  const [first, second] = parse(shell.read("sweep", "sweep.csv"), { columns: true });
  const figures = ["", "_low", "_high"].map((end) =>
    Number(first[`observed_measure_Lost share_mean${end}`]).toFixed(3),
  );
  t.deepEqual(figures, ["0.153", "-0.231", "0.537"]);
  t.deepEqual(
    [first, second].map((row) => row.observed_event_tick_per_trial),
    ["0", "2"],
  );
  t.regex(shell.read("sweep", "figures", "measure-Lost_share.svg"), /95% intervals across the trials/);
  t.regex(shell.read("sweep", "report.html"), /0.1533 \(-0.2306 to 0.5373\)/);
});
