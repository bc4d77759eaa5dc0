import test from "ava";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { predictFor } from "../model/predict-for.js";
import { near, nonFinite } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";

const SMALL = { nodes: 30, cacheSize: 6, exchangeSize: 3, rounds: 12, trials: 2, model: { runs: 32 } };
const NEWS = { ...SMALL, items: 30 };
const NO_CURVE = { mean: [], sd: [] };
const EXTREMES = {
  "no tracers": { tracers: 0 },
  "all messages lost": { faults: { loss: "100%" } },
  "all replies lost": { faults: { replyLoss: "100%" } },
  "all lost, as measured": { faults: { loss: "100%" }, model: { pInx: "measured", runs: 32 } },
  "whole caches sent": { exchangeSize: 6, faults: { loss: "20%" } },
  "one item sent": { exchangeSize: 1, faults: { loss: "20%" } },
  "one round": { rounds: 1 },
};
const TWO_NODES = {
  news: { nodes: 2, items: 8, faults: { loss: "30%" }, rounds: 100 },
  nodes: { nodes: 2, cacheSize: 1, exchangeSize: 1, faults: { loss: "30%" } },
};

for (const [protocol, { protocol: rules }] of Object.entries(BUILT_IN_PROTOCOLS)) {
  const { items } = rules;
  test(`${protocol} gives only finite numbers at the extremes`, async (t) => {
    for (const [name, extreme] of Object.entries({ ...EXTREMES, "two nodes": TWO_NODES[items] })) {
      const scenario = { protocol, ...(items === "news" ? NEWS : SMALL), ...extreme };
      t.deepEqual(
        nonFinite({ run: await playTrials(scenario), alone: await predictFor(scenario) }),
        [],
        name,
      );
    }
  });
}

test("when every tracer dies there is no curve, no equilibrium and no time to coverage", async (t) => {
  const doomed = {
    ...NEWS,
    nodes: 100,
    items: 500,
    exchangeSize: 6,
    protocol: "newscast",
    tracers: 1,
    rounds: 100,
    model: { runs: 8 },
  };
  const result = await playTrials(doomed);
  const prediction = await predictFor(doomed);
  t.deepEqual(nonFinite({ result, prediction }), []);
  for (const { extinction, replication, coverage } of [result.observed, prediction.predicted])
    t.deepEqual([extinction, replication, coverage], [1, NO_CURVE, NO_CURVE]);

  t.like(result.checks[2], { name: "replication", verdict: "inconclusive", gap: null });
  t.like(prediction, { equilibriumCopies: null, roundsToCoverage: { half: null, nearlyAll: null } });
});

test("with no tracers the table and the items are judged, and the spread is not", async (t) => {
  const { observed, predicted, checks } = await playTrials({ ...NEWS, tracers: 0 });
  for (const { extinction, replication } of [observed, predicted])
    t.deepEqual([extinction, replication], [null, NO_CURVE]);

  t.deepEqual(
    checks.map(({ gap }) => gap === null),
    [false, false, true, true, true, false, false, false, false, false, false],
  );
});

test("when all is lost nothing moves, and what no exchange showed is null", async (t) => {
  const scenario = { ...NEWS, faults: { loss: "100%" } };
  const { observed, predicted, verdict } = await playTrials(scenario);
  t.is(verdict, "inconclusive");
  t.like(observed, { pSelect: null, pDrop: null, extinction: 0, loss: { request: 1, reply: null } });
  near(t, observed.transitions, predicted.transitions, 1e-12);
  t.deepEqual(new Set(observed.coverage.mean), new Set([1]));
  t.like(await predictFor(scenario), { equilibriumCopies: null, roundsToCoverage: { half: null } });
});

test("a lossless Shuffle of whole caches only moves an item, so it has no equilibrium", async (t) => {
  const { predicted, equilibriumCopies } = await predictFor({ ...NEWS, exchangeSize: 6 });
  t.deepEqual(new Set(predicted.replication.mean), new Set([1]));
  t.is(equilibriumCopies, null);
});
