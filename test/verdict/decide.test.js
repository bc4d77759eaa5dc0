import test from "ava";
import { RandomStream, streamKey } from "#src/base/random.js";
import { strictObjection } from "#src/workloads/list.js";
import { Comparison } from "#src/verdict/comparison.js";
import { decide } from "#src/verdict/decide.js";
import { overloadOf } from "#src/verdict/overload.js";
import { judge } from "#src/verdict/verdict.js";
import { near } from "../support/numbers.js";

const between = (low, high, at = null) => ({ gap: (low + high) / 2, interval: [low, high], at });
const decided = (...gaps) => decide({ gaps, more: "rounds" }, 0.02);

test("a check agrees only if every interval is inside the tolerance", (t) => {
  t.is(decided(between(-0.02, 0.01), between(0.015, 0.019)).verdict, "agrees");
  t.is(decided(between(-0.01, 0.01), between(0.015, 0.021)).verdict, "inconclusive");
  t.is(decided(between(-0.01, 0.01), { gap: 0, interval: null, at: null }).verdict, "inconclusive");
  t.is(decided().verdict, "inconclusive");
});

test("a check disagrees if one interval is outside, and names that place", (t) => {
  t.like(decided(between(-0.5, 0.9, "wide"), between(-0.04, -0.021, "clear")), {
    verdict: "disagrees",
    at: "clear",
  });
  t.is(decided(between(0.019, 0.9)).verdict, "inconclusive");
  t.is(decided({ gap: 0.9, interval: null, at: null }).verdict, "inconclusive");
});

test("without intervals, the largest gap is the one shown", (t) => {
  t.is(decided(...[0, -0.3, 0.1].map((gap) => ({ gap, interval: null, at: null }))).gap, -0.3);
});

test("an inconclusive check says how much more would settle it", (t) => {
  t.is(decided(between(-0.005, 0.031)).remedy, "It needs more data: run it with --rounds 20.");
  t.regex(decided(between(0.018, 0.0221)).remedy, /edge of the tolerance/);
});

/** The gap of a share that is one half on average. `shareIn` gives it for a round and a trial. */
function gapOver(rounds, trials, shareIn) {
  const comparison = new Comparison(1, () => "a share");
  for (let round = 0; round < rounds; round++)
    for (let trial = 0; trial < trials; trial++)
      comparison.add(round, trial, { observed: [1e6 * shareIn(round, trial)], expected: [5e5], of: [1e6] });

  return comparison.gaps(0.95)[0];
}

test("intervals from batches hold the truth 95 times in 100, though observations are correlated", (t) => {
  const random = new RandomStream(streamKey(1, 0, "test"));
  let held = 0;
  for (let repeat = 0; repeat < 1000; repeat++) {
    const { interval } = gapOver(50, 1, () => random.fraction());
    held += Number(interval[0] <= 0 && interval[1] >= 0);
  }
  near(t, held, 950, 21);
});

test("trials that differ widen the interval, although their rounds are steady", (t) => {
  const { interval } = gapOver(100, 5, (_, trial) => 0.3 + 0.1 * trial);
  near(t, interval, [-0.1963, 0.1963], 0.0001);
});

test("four batches give no interval, and five equal ones give no certainty", (t) => {
  t.is(gapOver(4, 4, () => 0.5).interval, null);
  t.true(gapOver(5, 1, () => 0.5).interval[1] > 0);
});

test("a part can speak against a check, but never for it", (t) => {
  const withPart = (part, gaps = [between(-0.01, 0.01)]) =>
    decide({ gaps, parts: [part], more: "rounds" }, 0.02);
  t.like(withPart(between(-0.5, 0.6)), { verdict: "agrees", suspect: false });
  t.like(withPart(between(0.001, 0.03)), { verdict: "agrees", suspect: false });
  t.like(withPart(between(0.001, 0.1, "here")), { verdict: "inconclusive", suspect: true, at: "here" });
  t.like(withPart(between(0.03, 0.1, "here")), { verdict: "disagrees", at: "here" });
  t.is(withPart(between(-0.01, 0.01), []).verdict, "inconclusive");
});

const INJECTED = { model: { loss: "injected" } };
const REQUIRED = ["transitions", "copies", "turnover", "reach", "turns"];
const OPEN = { verdict: "inconclusive" };
const checksWith = (changes) =>
  [...REQUIRED, "pInx"].map((name) => ({
    name,
    verdict: "agrees",
    testable: true,
    suspect: false,
    ...changes[name],
  }));
const judgedWith = (changes) => judge(INJECTED, checksWith(changes), null);

test("a run agrees only through its table and its item counts, and disagrees through any check", (t) => {
  t.is(judgedWith({}).verdict, "agrees");
  for (const name of REQUIRED) t.is(judgedWith({ [name]: OPEN }).verdict, "inconclusive", name);
  t.is(judgedWith({ pInx: { verdict: "disagrees" } }).verdict, "disagrees");
  t.is(judgedWith({ pInx: { ...OPEN, suspect: true } }).verdict, "inconclusive");
  const { verdict, explanation } = judgedWith({ pInx: OPEN });
  t.is(verdict, "agrees");
  t.regex(explanation, /Inconclusive, so not vouched for: how alike partners' caches are \(pInx\)\./);
});

test("a check that cannot be tested is not waited for, but a run with no other does not agree", (t) => {
  const untested = { ...OPEN, testable: false, remedy: "It is measured." };
  t.like(judgedWith({ transitions: untested }), { verdict: "agrees" });
  t.regex(judgedWith({ transitions: untested }).explanation, /Not tested: transitions\. It is measured\./);
  t.is(judgedWith(Object.fromEntries(REQUIRED.map((name) => [name, untested]))).verdict, "inconclusive");
});

test("strictness asks for a whole run whose item counts were checked", (t) => {
  const agreeing = { workload: "caches", verdict: "agrees", partial: false, checks: checksWith({}) };
  t.is(strictObjection(agreeing), null);
  t.regex(strictObjection({ ...agreeing, verdict: "inconclusive" }), /inconclusive/);
  t.regex(strictObjection({ ...agreeing, partial: true }), /ended early/);
  t.regex(strictObjection({ ...agreeing, checks: agreeing.checks.slice(0, 1) }), /without its item counts/);
});

test("an overloaded run is inconclusive, unless the model is told the measured loss", (t) => {
  const overloadWith = (unexplained, missedTicks) =>
    overloadOf(
      { scenario: { mode: "live" }, traffic: { periodMs: 100 } },
      { started: 1000, missedTicks, late: 0 },
      { sent: 2000, unexplained, delayed: 0, dropped: { overflow: 0 } },
    );
  const checks = checksWith({ transitions: { verdict: "disagrees" } });
  t.is(overloadWith(2, 10), null);
  t.is(judge(INJECTED, checks, overloadWith(3, 0)).verdict, "inconclusive");
  t.is(judge(INJECTED, checks, overloadWith(0, 11)).verdict, "inconclusive");
  t.is(judge({ model: { loss: "measured" } }, checks, overloadWith(3, 0)).verdict, "disagrees");
});
