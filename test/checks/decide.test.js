import test from "ava";
import { streamKey } from "#src/random/key.js";
import { RandomStream } from "#src/random/stream.js";
import { decide } from "#src/checks/decide.js";
import { Comparison } from "#src/checks/comparison.js";
import { overloadOf } from "#src/validation/overload.js";
import { replication } from "#src/checks/curves.js";
import { judge } from "#src/validation/verdict.js";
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

test("an open check says how much more would settle it", (t) => {
  t.is(decided(between(-0.005, 0.031)).remedy, "About 7 times the rounds would settle it.");
  t.regex(decided(between(0.01, 0.0301)).remedy, /edge of the tolerance/);
});

/** The gap of a share that is one half on average. `shareIn` gives it for a round and a trial. */
function gapOver(rounds, trials, shareIn) {
  const comparison = new Comparison(1);
  for (let round = 0; round < rounds; round++) {
    for (let trial = 0; trial < trials; trial++) {
      comparison.add(round, trial, { observed: [1e6 * shareIn(round, trial)], expected: [5e5], of: [1e6] });
    }
  }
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

const spreadOf = (survivors, mean) => ({
  tracers: 200,
  survivors,
  replication: { mean, sd: mean.map(() => 10) },
});
const curveCheck = (observed) =>
  decide(
    replication
      .gather({ confidence: 0.95 })
      .findings({ observed, predicted: spreadOf(100, [1, 20, 50, 80, 80]) }),
    1,
  );

test("a curve's band is in standard deviations, and holds for all its rounds together", (t) => {
  const check = curveCheck(spreadOf(100, [1, 20, 65, 80, 80]));
  t.like(check, { verdict: "disagrees", gap: 1.5, at: "round 2" });
  near(t, check.interval[1] - check.gap, 2.576 * Math.sqrt(2 / 100), 0.0001);
  t.is(curveCheck(spreadOf(100, [1, 25, 55, 75, 80])).verdict, "agrees");
});

test("an open curve asks for more of the model's runs too, when they are few", (t) => {
  const observed = spreadOf(100, [1, 20, 58, 80, 80]);
  t.regex(curveCheck(observed).remedy, /the trials and model\.runs would/);
  t.regex(curveCheck({ ...observed, tracers: 100 }).remedy, /the trials would/);
});

test("four survivors make no curve, however far off they are", (t) => {
  t.like(curveCheck(spreadOf(4, [1, 900, 900, 900, 900])), { verdict: "inconclusive", gap: null });
});

const checksOf = (transitions, pInx) => [
  { name: "transitions", verdict: transitions },
  { name: "pInx", verdict: pInx },
];
const INJECTED = { model: { loss: "injected" } };

test("a run agrees only through its table, and disagrees through any check", (t) => {
  const verdictOf = (...verdicts) => judge(INJECTED, checksOf(...verdicts), null);
  t.is(verdictOf("agrees", "disagrees").verdict, "disagrees");
  t.is(verdictOf("inconclusive", "agrees").verdict, "inconclusive");
  t.is(verdictOf("agrees", "inconclusive").verdict, "agrees");
  t.regex(verdictOf("agrees", "inconclusive").explanation, /Left open: pInx\./);
});

test("an overloaded run is inconclusive, unless the model is told the measured loss", (t) => {
  const overloadWith = (unexplained, missedTicks) =>
    overloadOf(
      { started: 1000, missedTicks, late: 0 },
      { sent: 2000, unexplained, delayed: 0, dropped: { overflow: 0 } },
    );
  const checks = checksOf("disagrees", "agrees");
  t.is(overloadWith(2, 10), null);
  t.is(judge(INJECTED, checks, overloadWith(3, 0)).verdict, "inconclusive");
  t.is(judge(INJECTED, checks, overloadWith(0, 11)).verdict, "inconclusive");
  t.is(judge({ model: { loss: "measured" } }, checks, overloadWith(3, 0)).verdict, "disagrees");
});
