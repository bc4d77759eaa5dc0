import test from "ava";
import { sumCounts } from "#src/base/totals.js";
import { fateCounts, FATES, newTally, pooledPairs, transitionsOf } from "#src/collector/tally.js";
import { Recorder } from "#src/engine/recorder.js";
import { Items } from "#src/measurements/items.js";
import { Overlay } from "#src/workloads/caches/measurements/overlay.js";
import { SampleJoiner } from "#src/workloads/caches/measurements/sample-joiner.js";
import { PairCounter } from "#src/workloads/caches/observers/pair-counter.js";
import { RecentExchanges } from "#src/workloads/caches/observers/recent-exchanges.js";
import { playTrial, small } from "../engine/records.js";
import { near } from "../support/numbers.js";
import { censusOf } from "./census.js";

const update = (before, after) => ({ before: Int32Array.from(before), after: Int32Array.from(after) });
const cellsOf = (pairs) =>
  Object.fromEntries(
    pairs.flatMap((count, cell) => (count === 0 ? [] : [[cell.toString(2).padStart(4, "0"), count]])),
  );
const totalOf = ({ rounds }) => sumCounts(rounds.map(({ tally }) => tally));

const SHAPE = { itemIds: 11, cacheSize: 3 };
const SHAPED = { cacheShape: SHAPE, forbiddenCells: { completed: [], replyLost: [] } };
const EXCHANGE = { initiator: 0, peer: 1, round: 0 };
const INITIATOR_HALF = { ...EXCHANGE, outcome: "completed", initiatorUpdate: update([2, 3, 4], [2, 3, 5]) };
const PEER_HALF = { ...EXCHANGE, peerUpdate: update([3, 5, 10], [4, 5, 0]) };

test("a sample observes every ordinary item, with the initiator's bit first", (t) => {
  const cellsWith = (scenario) => {
    const tally = newTally();
    new PairCounter({ scenario, ...SHAPED }).count({ ...INITIATOR_HALF, ...PEER_HALF }, tally);
    return cellsOf(tally.samples.completed.pairs);
  };
  const moved = { 1010: 1, 1110: 1, 1001: 1, "0111": 1 };
  t.deepEqual(cellsWith({ items: 10 }), { ...moved, "0001": 1, "0000": 5 });
  t.deepEqual(
    cellsWith({ nodes: 11 }),
    { ...moved, "0100": 1, "0000": 4 },
    "links to the two nodes are left out",
  );
});

test("a tracer is counted apart from the ordinary items", (t) => {
  const tally = newTally();
  new PairCounter({ scenario: { items: 10 }, ...SHAPED }).count({ ...INITIATOR_HALF, ...PEER_HALF }, tally);
  t.deepEqual([cellsOf(tally.tracers.pairs), tally.tracers.squares], [{ "0100": 1 }, [0, 1, 0, 0]]);
});

test("two workers' halves of a round are joined once both have reported", (t) => {
  const rounds = [];
  const listener = { onStart: () => undefined, onRound: ({ parts }) => rounds.push(parts.items) };
  const experiment = { scenario: { items: 10 }, ...SHAPED };
  const items = new Items(experiment, undefined, () => new SampleJoiner(experiment, 0));
  const recorder = new Recorder(new Map([["items", items.merger(0)]]), 2, listener);
  const report = (round, halfSamples) => {
    const census = censusOf([round, 3], { replication: [round] });
    const tally = { ...newTally(), started: round };
    return { round, changes: [], counted: [{ items: { census, tally, halfSamples } }] };
  };
  [INITIATOR_HALF, PEER_HALF].forEach((half, worker) => {
    t.is(rounds.length, 0);
    recorder.add(worker, report(0, []));
    recorder.add(worker, report(1, [half]));
  });
  t.like(rounds[0], {
    census: { up: 2, replication: [2] },
    items: { alive: 1, sd: 2, turnover: 2, reach: 4 },
    tally: { started: 2, samples: { completed: { exchanges: 1 } } },
  });
  t.is(cellsOf(pooledPairs(rounds[0].tally))["0111"], 1);
});

test("each exchange has one fate, and its sample has the same", async (t) => {
  const faults = { loss: 0.1, delay: "30ms", jitter: "25ms" };
  const seen = new Set();
  for (const overlap of ["interleave", "refuse"]) {
    // So few exchanges that all are sampled.
    const trial = await playTrial(small({ overlap, faults }));
    const tally = totalOf(trial);
    const counts = fateCounts(tally);
    t.is(
      FATES.reduce((total, fate) => total + counts[fate], 0),
      trial.exchanges.started,
    );
    for (const fate of FATES) t.is(tally.samples[fate]?.exchanges ?? 0, counts[fate], fate);
    for (const fate of Object.keys(tally.samples)) seen.add(fate);
    t.deepEqual(Object.keys(cellsOf(tally.samples.requestLost.pairs)).sort(), [
      "0000",
      "0101",
      "1010",
      "1111",
    ]);
  }
  t.is(seen.size, FATES.length);
});

test("the sampled table of Shuffle at 20% loss is the paper's", async (t) => {
  const paper = [
    [1, 0, 0, 0],
    [0.0711, 0.6089, 0.2844, 0.0356],
    [0, 0.2844, 0.6, 0.1156],
    [0, 0.1422, 0.1778, 0.68],
  ].flat();
  const trial = await playTrial({
    mode: "simulated",
    nodes: 1000,
    rounds: 25,
    tracers: 0,
    faults: { loss: 0.2 },
  });
  transitionsOf(pooledPairs(totalOf(trial)))
    .flat()
    .forEach((chance, cell) => near(t, chance, paper[cell], 0.01, `cell ${cell}`));
});

test("coverage counts a node that held a tracer only within a round", async (t) => {
  const { censuses, trace } = await playTrial(
    small({ mode: "simulated", tracers: 1, rounds: 8, trace: true }),
  );
  const holders = new Set(trace.filter(({ heldAfter }) => heldAfter).map(({ node }) => node));
  t.true(trace.length < 200, "the trace is whole");
  t.is(censuses.at(-1).coverage[0], holders.size);
  t.true(holders.size > censuses.at(-1).replication[0]);
});

test("the overlay's in-degrees, dead links and components are those of the running nodes", (t) => {
  // 0 ⇄ 1, and 3 → 2, which is down.
  const part = (copies, degrees, targets) => ({
    copies: Int32Array.from(copies),
    degrees: Int32Array.from(degrees),
    targets: Int32Array.from(targets),
  });
  const parts = [part([1, 1, 0, 0], [1, 1], [1, 0]), part([0, 0, 1, 0], [-1, 1], [2])];
  const { membership } = new Overlay().merger(0).end(parts);
  t.deepEqual(membership, { inDegree: [1, 2], deadLinks: 1, components: 2 });
});

test("a node's last eight exchanges are kept, the latest first", (t) => {
  const recent = new RecentExchanges({ first: 10, end: 12 });
  for (let round = 0; round < 20; round++) recent.ended({ initiator: 11, peer: 3, round }, "timedOut");
  recent.updated({ initiator: 4, peer: 11, round: 20 }, "contacted");
  t.deepEqual(
    recent.of(11).map(({ round }) => round),
    [20, 19, 18, 17, 16, 15, 14, 13],
  );
  t.deepEqual(recent.of(11)[0], { round: 20, peer: 4, role: "contacted", ending: "served" });
  t.deepEqual(recent.of(10), []);
});
