import test from "ava";
import { InputError } from "#src/base/errors.js";
import { playTrial } from "#src/run/trial-runner.js";
import { NO_NODE } from "#src/topology/topology.js";
import { shuffle } from "#src/workloads/caches/protocols/shuffle.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";
import { near } from "../support/numbers.js";
import { playTrials, UNINTERRUPTED } from "../support/trials.js";
import { judged, LOSSY, verdictsOf } from "./judged.js";

const SMALL = { nodes: 100, rounds: 60, tracers: 0 };
const ITEMS_AGREE = { run: "agrees", copies: "agrees", turnover: "agrees", reach: "agrees", turns: "agrees" };
const named = ({ checks }, name) => checks.find((check) => check.name === name);
const choosing = (choosePeer) => ({ ...shuffle, choosePeer });

test("one trial decides the item counts, and both sides give the same figures", async (t) => {
  const result = await playTrials({ ...SMALL, topology: "grid", faults: { loss: "25%" } });
  t.like(verdictsOf(result), { ...ITEMS_AGREE, partners: "agrees" });
  for (const { copies, itemsAlive, itemsByRound } of [result.observed, result.predicted]) {
    near(
      t,
      copies.reduce((all, items) => all + items),
      500,
      1e-9,
    );
    near(
      t,
      copies.reduce((all, items, count) => all + items * count, 0),
      100 * 100,
      400,
    );
    near(t, [itemsAlive, itemsByRound.alive[59]], [500 - copies[0], itemsAlive], 1e-9);
  }
});

test("two nodes that swap their one item change no count, and each item reaches a node once", async (t) => {
  const pair = { nodes: 2, items: 2, cacheSize: 1, exchangeSize: 1, rounds: 6, tracers: 0 };
  const once = choosing((turn) => (turn.node === 0 ? 1 : NO_NODE));
  const { observed } = await playTrials(pair, { protocol: once });
  t.deepEqual(observed.itemsByRound, {
    alive: [2, 2, 2, 2, 2, 2],
    sd: [0, 0, 0, 0, 0, 0],
    turnover: [0, 0, 0, 0, 0, 0],
    reach: [1, 0, 0, 0, 0, 0],
  });
});

test("the item counts of stepped and simulated are the same", async (t) => {
  const countsIn = async (mode) =>
    (await playTrials({ ...SMALL, ...LOSSY, nodes: 25, rounds: 20, mode })).observed.itemsByRound;
  t.deepEqual(await countsIn("stepped"), await countsIn("simulated"));
});

test("a reply that is on its way at the end of a round does not count as turnover", async (t) => {
  const delayed = { mode: "stepped", nodes: 50, items: 250, overlap: "refuse", faults: { delay: "20ms" } };
  const { observed, verdict } = await playTrials({ ...SMALL, ...delayed, rounds: 100 });
  t.is(verdict, "agrees");
  t.deepEqual(new Set(observed.itemsByRound.alive), new Set([250]));
});

test("rounds in which the machine missed turns are not held against the model", async (t) => {
  const experiment = await openExperiment({ ...SMALL, mode: "simulated" }, ".");
  const paused = choosing((turn) =>
    turn.round === 20 || turn.round === 21 ? NO_NODE : shuffle.choosePeer(turn),
  );
  const trial = await playTrial({ ...experiment, protocol: paused }, 0, UNINTERRUPTED);
  const resultOf = async () => {
    const results = resultBuilderFor(experiment);
    results.addTrial({ ...trial, rounds: [...trial.rounds] });
    await results.finish();
    return results.result({ partial: false, failure: null });
  };
  t.like(verdictsOf(await resultOf()), { run: "disagrees", reach: "disagrees" });
  const tallies = trial.rounds.map(({ parts }) => parts.items.tally);
  for (const tally of tallies) Object.assign(tally.turns, { missed: tally.turns.passed, passed: 0 });
  t.like(verdictsOf(await resultOf()), ITEMS_AGREE);
  for (const tally of tallies) tally.turns.missed = 10;
  const stalled = await resultOf();
  t.like(verdictsOf(stalled), { run: "inconclusive", transitions: "agrees", reach: "inconclusive" });
  t.regex(named(stalled, "reach").remedy, /fell behind were left out/);
});

test("nodes that pass their turns or keep to a few partners leave the table right, and disagree", async (t) => {
  const idle = choosing((turn) => (turn.node < 10 ? NO_NODE : shuffle.choosePeer(turn)));
  const halves = choosing(({ node, random }) => (node + 2 + 2 * random.below(49)) % 100);
  t.like(await judged(SMALL, idle), { run: "disagrees", transitions: "agrees", turns: "disagrees" });
  t.like(await judged(SMALL, halves), { run: "disagrees", turns: "agrees", partners: "disagrees" });
});

test("a node with no neighbour is not blamed for its turns", async (t) => {
  const { folder, save } = scratch(t);
  const nodes = [0, 1, 2].map((id) => `node [ id ${id} ]`).join(" ");
  save("graph.gml", `graph [ ${nodes} edge [ source 0 target 1 ] ]`);
  const result = await playTrials({ topology: { file: "graph.gml" }, items: 150, rounds: 10 }, { folder });
  t.is(result.exchanges.noPeer, 10);
  t.like(named(result, "turns"), { verdict: "agrees", gap: 0 });
});

for (const rounds of [8, 1])
  test(`a loss that alternates every ${rounds} rounds disagrees with its mean`, async (t) => {
    const timeline = Array.from({ length: 64 / rounds }, (_, step) => ({
      round: step * rounds,
      loss: step % 2 ? 0 : 0.4,
    }));
    const result = await playTrials({ ...SMALL, rounds: 64, timeline, model: { loss: 0.18 } });
    t.like(named(result, "transitions"), { verdict: "disagrees" });
    t.regex(result.explanation, /model\.loss/);
  });

test("trials that end early do not move the means over the rounds", async (t) => {
  const ring = {
    nodes: 100,
    topology: "ring",
    exchangeSize: 90,
    faults: { loss: "50%" },
    model: { runs: 64 },
  };
  const { observed, exchanges, fates } = await playTrials({ ...ring, tracers: 1, trials: 30 });
  t.true(exchanges.started < 10 * 100 * 200, "most trials ended early");
  near(t, observed.pInx, 0.67, 0.012);
  t.is(fates.completed.exchanges, exchanges.completed);
});

test("a measured table is no evidence, and a module that does nothing never agrees", async (t) => {
  const { folder, save } = scratch(t);
  const idle = `choosePeer: (node) => node.randomNeighbour(), prepareMessage: () => [], update: (node) => node.cache`;
  save("idle.mjs", `export default { ${idle} };`);
  const timeline = [{ round: 3, insert: 0 }];
  const result = await playTrials({ nodes: 25, rounds: 20, protocol: "./idle.mjs", timeline }, { folder });
  t.is(result.verdict, "inconclusive");
  t.true(result.checks.every(({ verdict, testable }) => verdict === "inconclusive" && !testable));
  t.regex(result.explanation, /No item moved/);

  const aged = await playTrials({ protocol: "cyclon-aged", cacheSize: 20, exchangeSize: 8, rounds: 60 });
  t.not(aged.verdict, "agrees");
  t.like(named(aged, "transitions"), { verdict: "inconclusive", testable: false });
  t.regex(aged.explanation, /Not tested: transitions and conservation\. The model's table is measured/);
});

test("a check that cannot apply says why, and its tolerance is refused", async (t) => {
  const stamped = { protocol: "newscast-timestamped", nodes: 50, cacheSize: 10, exchangeSize: 5, rounds: 10 };
  const result = await playTrials(stamped);
  for (const name of ["copies", "turnover", "reach"]) {
    t.like(named(result, name), { verdict: "inconclusive", testable: false, gap: null });
    t.regex(named(result, name).remedy, /copiesByAge/);
  }
  for (const [scenario, name] of [
    [stamped, "reach"],
    [{ protocol: "cyclon" }, "partners"],
    [{ model: { loss: "measured" } }, "turns"],
  ])
    await t.throwsAsync(openExperiment({ ...scenario, tolerance: { [name]: 0.3 } }, "."), {
      instanceOf: InputError,
      message: new RegExp(`^tolerance\\.${name}: that check does not apply`),
    });
});

for (const [limit, scenario] of [
  ["small-cache", { items: 25, cacheSize: 5, exchangeSize: 3 }],
  ["hubs", { topology: "scale-free", nodes: 400 }],
])
  test(`a correct Newscast that the model misses is told of the limit: ${limit}`, async (t) => {
    const { verdict, assumptions, explanation } = await playTrials({
      ...SMALL,
      protocol: "newscast",
      ...scenario,
    });
    t.is(verdict, "disagrees");
    t.true(assumptions.some(({ name }) => name === limit));
    t.regex(
      explanation,
      new RegExp(
        `^The model is at fault here, and not the protocol: [^.]*${limit}.* the stepwise model`,
        "i",
      ),
    );
  });
