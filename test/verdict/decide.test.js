import test from "ava";
import { RandomStream, streamKey } from "#src/base/random.js";
import { whyNotPassed } from "#src/results/result.js";
import { Comparison } from "#src/verdict/comparison.js";
import { judge } from "#src/verdict/judge.js";
import { overloadOf } from "#src/verdict/overload.js";
import { near } from "../support/numbers.js";

const between = (low, high, at = null) => ({ gap: (low + high) / 2, interval: [low, high], at });
const CONTEXT = { isOverloaded: false };
const checkOf = (findings, rest) => ({
  name: "check",
  findings: { more: "either", ...findings },
  tolerance: 0.02,
  isRequired: true,
  ...rest,
});
const decide = (findings) => judge([checkOf(findings)], CONTEXT).checks[0];
const decided = (...gaps) => decide({ gaps });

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

test("with margins, a gap surely over 2% disagrees within the tolerance, and one that may be 4% is unsettled", (t) => {
  const margins = { over: 0.02, under: 0.04 };
  const judged = (findings) => judge([checkOf(findings, { tolerance: 0.08, margins })], CONTEXT).checks[0];
  t.like(judged({ gaps: [between(0.021, 0.03)] }), { verdict: "disagrees", tolerance: 0.02 });
  t.like(judged({ gaps: [between(0.019, 0.05)] }), { verdict: "agrees", unsettled: true, tolerance: 0.08 });
  t.like(judged({ gaps: [between(0.019, 0.039)] }), { verdict: "agrees", unsettled: undefined });
  t.like(judged({ gaps: [between(-0.01, 0.09)] }), { verdict: "inconclusive", unsettled: true });
  t.is(judged({ gaps: [between(-0.01, 0.01)], parts: [between(0.03, 0.05)] }).verdict, "agrees");
});

/** The gap of a share that is one half on average. `shareIn` gives it for a round and a trial. */
function gapOver(rounds, trials, shareIn) {
  const comparison = new Comparison(1, trials, () => "a share");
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
  const withPart = (part, gaps = [between(-0.01, 0.01)]) => decide({ gaps, parts: [part] });
  t.like(withPart(between(-0.5, 0.6)), { verdict: "agrees", suspect: false });
  t.like(withPart(between(0.001, 0.03)), { verdict: "agrees", suspect: false });
  t.like(withPart(between(0.001, 0.1, "here")), { verdict: "inconclusive", suspect: true, at: "here" });
  t.like(withPart(between(0.03, 0.1, "here")), { verdict: "disagrees", at: "here" });
  t.is(withPart(between(-0.01, 0.01), []).verdict, "inconclusive");
});

const INSIDE = { gaps: [between(-0.01, 0.01)] };
const OPEN = { gaps: [between(-0.005, 0.031)] };
const SUSPECT = { ...INSIDE, parts: [between(0.001, 0.1)] };
const OUTSIDE = { gaps: [between(0.03, 0.05)] };
const optional = (findings) => checkOf(findings, { isRequired: false });
const verdictOf = (checks, context) => judge(checks, { ...CONTEXT, ...context }).verdict;

test("a run agrees only through its required checks, and disagrees through any", (t) => {
  t.is(verdictOf([checkOf(INSIDE), optional(OPEN)]), "agrees");
  t.is(verdictOf([checkOf(INSIDE), checkOf(OPEN)]), "inconclusive");
  t.is(verdictOf([checkOf(INSIDE), optional(SUSPECT)]), "inconclusive");
  t.is(verdictOf([checkOf(INSIDE), optional(OUTSIDE)]), "disagrees");
  t.is(verdictOf([optional(INSIDE)]), "inconclusive");
  t.is(verdictOf([]), "inconclusive");
});

test("a check that cannot be tested is not waited for and cannot agree, but can still disagree", (t) => {
  const untestable = (findings) => checkOf(findings, { untestable: "It is measured." });
  t.like(judge([untestable(INSIDE)], CONTEXT), {
    verdict: "inconclusive",
    checks: [{ verdict: "inconclusive", testable: false, remedy: "It is measured." }],
  });
  t.is(verdictOf([untestable(OPEN), checkOf(INSIDE)]), "agrees");
  t.is(verdictOf([untestable(SUSPECT), checkOf(INSIDE)]), "inconclusive");
  t.is(verdictOf([untestable(OUTSIDE), checkOf(INSIDE)]), "disagrees");
});

test("a doubt takes away an agreement, and an obstacle a disagreement too", (t) => {
  const doubt = "Some were not seen.";
  t.is(verdictOf([checkOf(INSIDE, { doubt })]), "inconclusive");
  t.is(verdictOf([checkOf(OUTSIDE, { doubt })]), "disagrees");
  for (const findings of [INSIDE, OUTSIDE])
    t.is(verdictOf([checkOf(findings)], { obstacle: "It ended early." }), "inconclusive");
});

test("what a protocol leaves open takes away a disagreement, and no agreement", (t) => {
  const leftOpen = "It leaves the timeout open.";
  t.like(judge([checkOf(OUTSIDE, { leftOpen })], CONTEXT), {
    verdict: "inconclusive",
    checks: [{ remedy: leftOpen }],
  });
  t.is(verdictOf([checkOf(INSIDE, { leftOpen })]), "agrees");
});

test("strictness asks for a whole run that agrees", (t) => {
  t.is(whyNotPassed({ verdict: "agrees", partial: false }), null);
  t.regex(whyNotPassed({ verdict: "inconclusive", partial: false }), /inconclusive/);
  t.regex(whyNotPassed({ verdict: "disagrees", partial: false }), /disagrees/);
  t.regex(whyNotPassed({ verdict: "agrees", partial: true }), /ended early/);
});

test("a run is overloaded from 0.1% of datagrams lost or 1% of ticks missed, and is then inconclusive", (t) => {
  const overloadWith = (unexplained, missedTicks) =>
    overloadOf(
      { scenario: { mode: "live" }, traffic: { periodMs: 100 } },
      { started: 1000, missedTicks, late: 0 },
      { sent: 2000, unexplained, delayed: 0, dropped: { overflow: 0 } },
    );
  t.is(overloadWith(2, 10), null);
  t.not(overloadWith(3, 0), null);
  t.not(overloadWith(0, 11), null);
  for (const findings of [INSIDE, OUTSIDE])
    t.is(verdictOf([checkOf(findings)], { isOverloaded: true }), "inconclusive");
});
