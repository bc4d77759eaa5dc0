import test from "ava";
import { replication } from "#src/verdict/checks/curves.js";
import { extinction } from "#src/verdict/checks/extinction.js";
import { judge } from "#src/verdict/judge.js";
import { near } from "../support/numbers.js";

const CONTEXT = { isOverloaded: false };
const decide = (findings, tolerance) =>
  judge([{ name: "curve", findings, tolerance, isRequired: true }], CONTEXT).checks[0];

const MODEL = [1, 20, 50, 80, 80];
const spreadOf = (survivors, mean, { sd = 10, tracers = 200 } = {}) => ({
  tracers,
  survivors,
  extinction: 1 - survivors / tracers,
  replication: { mean, sd: survivors > 1 ? mean.map(() => sd) : [] },
});
const cohortOf = (observed, round = 0, independent = 1) => ({
  round,
  independent,
  observed,
  predicted: spreadOf(100, MODEL),
});
const decided = (check, observed, inserted = [], curveMean = Infinity) =>
  decide(
    check.gather({ stream: null, curveMean }).findings(0.95, { tracers: cohortOf(observed), inserted }),
    check.tolerance.default,
  );
const NONE = spreadOf(0, [], { tracers: 0 });

test("a curve's band is in standard deviations, and holds for all its rounds together", (t) => {
  const check = decided(replication, spreadOf(100, [1, 20, 65, 80, 80]));
  t.like(check, { verdict: "disagrees", gap: 1.5, at: "round 2" });
  near(t, check.interval[1] - check.gap, 2.576 * Math.sqrt(2 / 100), 0.0001);
  t.is(decided(replication, spreadOf(100, [1, 25, 55, 75, 80])).verdict, "agrees");
});

test("tracers that scatter widely widen the interval, and not the tolerance", (t) => {
  const check = decided(replication, spreadOf(100, [1, 20, 50, 80, 30], { sd: 100 }));
  t.like(check, { verdict: "disagrees", gap: -5 });
  near(t, check.interval[1] - check.gap, 2.576 * Math.sqrt(100 / 100 + 1 / 100), 0.001);
});

test("four survivors make no curve, however far off they are", (t) => {
  t.like(decided(replication, spreadOf(4, [1, 900, 900, 900, 900])), { verdict: "inconclusive", gap: null });
});

test("inserted tracers are judged, together if they came one at a time", (t) => {
  const stalled = [1, 20, 20, 20, 20];
  const atOnce = [cohortOf(spreadOf(60, stalled), 7)];
  const singly = Array.from({ length: 8 }, (_, round) =>
    cohortOf(spreadOf(1, stalled, { tracers: 1 }), round),
  );
  for (const own of [NONE, spreadOf(100, MODEL)]) {
    t.like(decided(replication, own, atOnce), { verdict: "disagrees", at: "round 10, inserted" });
    t.like(decided(replication, own, singly), { verdict: "disagrees", at: "age 3, inserted" });
  }
});

test("inserted tracers that all die disagree, unless they shared one node and so one fate", (t) => {
  const dead = spreadOf(0, [], { tracers: 60 });
  for (const own of [NONE, spreadOf(100, MODEL)]) {
    t.is(decided(extinction, own, [cohortOf(dead, 7)]).verdict, "disagrees");
    t.is(decided(extinction, own, [cohortOf(dead, 7, 1 / 60)]).verdict, "inconclusive");
  }
});

test("a curve must also be within 15% of the model's mean, where that is less than its SD", (t) => {
  const wide = (mean) => spreadOf(10_000, mean, { sd: 40, tracers: 10_000 });
  const judged = (mean) => {
    const tracers = { round: 0, independent: 1, observed: wide([mean]), predicted: wide([50]) };
    const gatherer = replication.gather({ stream: null, curveMean: 0.15 });
    return decide(gatherer.findings(0.95, { tracers, inserted: [] }), 1);
  };
  t.like(judged(62.5), {
    verdict: "disagrees",
    tolerance: 7.5 / 40,
    figure: { observed: 62.5, predicted: 50 },
  });
  t.is(judged(57).verdict, "inconclusive");
  t.is(judged(55).verdict, "agrees");
});
