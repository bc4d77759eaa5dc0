import { join } from "node:path";
import test from "ava";
import { parse } from "csv-parse/sync";
import { run, sweep } from "#src/index.js";
import { briefOf } from "#src/pages/text/brief.js";
import { viewOf } from "#src/workloads/views.js";
import { terminal } from "../../support/cli.js";
import { playTrials } from "../../support/trials.js";
import { playMessages } from "./play.js";

/** A perfect broadcast. With `params.repeats`, the source says it again in every round. */
const broadcast = {
  init: () => ({ own: [] }),
  onInsert(node, { own }, tracer) {
    own.push(tracer);
    for (const peer of node.neighbours()) node.send(peer, tracer);
  },
  onTick(node, { own }) {
    for (const tracer of node.params.repeats ? own : [])
      for (const peer of node.neighbours()) node.send(peer, tracer);
  },
  onMessage: (node, _state, _from, tracer) => node.learn(tracer),
};
const played = (timeline, settings) =>
  playMessages({ protocol: broadcast, nodes: 10, rounds: 8, tracers: 0, timeline, ...settings });

test("a broadcast to all survivors has a reliability of 1, which leads the summary", async (t) => {
  const result = await played([
    { round: 1, crash: "5-9" },
    { round: 2, insert: 0 },
  ]);
  t.like(result.observed, { reliability: 1, residue: 0.5 });
  t.regex(briefOf(result, viewOf(result), []), /\n\nreliability .* 1\nresidue /);
});

test("what only crashed nodes have is not had", async (t) => {
  const timeline = [
    { round: 1, partition: "0-1", insert: 0 },
    { round: 3, crash: "0-1" },
  ];
  t.like((await played(timeline)).observed, { reliability: 0, residue: 0.8 });
  t.is(
    (
      await played([
        { round: 1, insert: 0 },
        { round: 3, crash: "all" },
      ])
    ).observed.reliability,
    0,
  );
});

test("a node that lost its state has a tracer only once it learns it again", async (t) => {
  const reliabilityOf = async (cache, repeats, mode) => {
    const timeline = [
      { round: 1, insert: 0 },
      { round: 3, crash: 2 },
      { round: 5, restart: { nodes: 2, cache } },
    ];
    const { observed } = await played(timeline, { nodes: 3, params: { repeats }, mode });
    t.is(observed.residue, 0);
    return observed.reliability;
  };
  for (const mode of ["simulated", "stepped"]) {
    t.is(await reliabilityOf("lost", false, mode), 2 / 3);
    t.is(await reliabilityOf("lost", true, mode), 1);
    t.is(await reliabilityOf("kept", false, mode), 1);
  }
});

test("with holds, a node has the tracers that it still holds", async (t) => {
  const protocol = {
    ...broadcast,
    onMessage: (_node, state, _from, tracer) => void state.own.push(tracer),
    onTick(node, state) {
      if (node.round === 4 && node.id < 3) state.own = [];
    },
    holds: (node, { own }) => own.map((tracer) => node.items + tracer),
  };
  t.like((await played([{ round: 1, insert: 0 }], { protocol })).observed, { reliability: 0.7, residue: 0 });
});

test("a tracer at a random node is born at a running one", async (t) => {
  const crashed = [{ round: 0, crash: "80%" }];
  t.like((await played(crashed, { tracers: 4, trials: 10 })).observed, { reliability: 1, unborn: 0 });
  const sameRound = [
    { round: 2, insert: "random" },
    { round: 2, crash: "80%" },
  ];
  t.like((await played(sameRound, { trials: 10 })).observed, { reliability: 1, unborn: 0 });
  const sizes = {
    nodes: 60,
    cacheSize: 20,
    exchangeSize: 10,
    tracers: 4,
    rounds: 2,
    trials: 10,
    model: { runs: 32 },
  };
  const timeline = [{ round: 0, crash: "0-39" }];
  t.is((await playTrials({ ...sizes, timeline })).observed.extinction, 0);
  const shell = terminal(t);
  await run({ ...sizes, mode: "simulated", timeline }, { out: join(shell.cwd, "run") });
  const births = parse(shell.read("run", "events.csv"), { columns: true }).filter(
    ({ event }) => event === "insert",
  );
  t.deepEqual(
    births.map(({ node }) => node >= 40),
    new Array(40).fill(true),
  );
});

test("no tracer is born at a crashed node, and no handler runs there", async (t) => {
  const timeline = [
    { round: 1, crash: "5-9" },
    { round: 2, insert: 7 },
    { round: 3, restart: "5-9" },
  ];
  const { observed, notices, datagrams } = await played(timeline, { params: { repeats: true } });
  t.like({ ...observed, sent: datagrams.sent }, { sent: 0, unborn: 1, reliability: null, residue: null });
  t.regex(notices.join(), /A tracer was not born, since node 7 was down in round 2/);
  const beside = await played([...timeline, { round: 4, insert: 0 }]);
  t.like(beside.observed, { unborn: 1, reliability: 1, residue: 0 });
  const ofCaches = await playTrials({ nodes: 10, tracers: 0, rounds: 20, timeline });
  t.is(ofCaches.observed.inserted[0].survivors, 0);
  t.regex(ofCaches.notices.join(), /not born/);
});

test("a sweep has the reliability, and says of how many a latency is", async (t) => {
  const shell = terminal(t);
  const scenario = { protocol: "anti-entropy", mode: "simulated", nodes: 10, rounds: 20, tracers: 0 };
  const timeline = [{ round: 0, crash: 9, partition: "0-2", insert: 0 }];
  await sweep({ ...scenario, timeline, sweep: { seed: [1, 2] } }, { out: join(shell.cwd, "sweep") });
  t.like(parse(shell.read("sweep", "sweep.csv"), { columns: true, cast: true })[0], {
    observed_reliability: 3 / 9,
    observed_latency_share_reached: 2 / 8,
  });
  t.regex(shell.read("sweep", "report.html"), /\[2 of 8 nodes reached\]/);
});

test("events.csv has the run's own events in the order in which they applied, and never cuts them", async (t) => {
  const shell = terminal(t);
  const stopper = new AbortController();
  let starts = 0;
  const protocol = {
    init: () => (++starts > 3 && stopper.abort(), {}),
    onTick(node) {
      for (let count = 0; count < 300; count++) node.emit("noise");
    },
    onMessage() {},
  };
  const timeline = [
    { round: 3, pause: 1 },
    { round: 3, crash: 1 },
    { round: 3, partition: 2 },
    { round: 4, restart: 1, heal: true },
  ];
  const scenario = { protocol, mode: "stepped", nodes: 3, rounds: 5, trials: 1000, timeline };
  await run(scenario, { out: join(shell.cwd, "run"), signal: stopper.signal });
  const events = parse(shell.read("run", "events.csv"), { columns: true }).map(({ event }) => event);
  t.deepEqual(
    events.filter((event) => event !== "noise"),
    ["(cut)", "pause", "crash", "partition", "heal", "restart"],
  );
});
