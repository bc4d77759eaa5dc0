import test from "ava";
import { RandomStream, streamKey } from "#src/base/random.js";
import { shapeDistance } from "#src/base/statistics/intervals.js";
import { SplitTotals, unevennessOf } from "#src/collector/item-counts.js";
import { RoundGaps } from "#src/verdict/checks/transitions.js";
import { Windows } from "#src/verdict/windows.js";
import { near } from "../support/numbers.js";

function noiseOf(sd) {
  const random = new RandomStream(streamKey(1, 0, "test"));
  return () =>
    sd * Math.sqrt(-2 * Math.log1p(-random.fraction())) * Math.cos(2 * Math.PI * random.fraction());
}

function windowsOf(rounds, gapIn) {
  const windows = new Windows();
  for (let round = 0; round < rounds; round++)
    windows.add(round, { observed: 1 + gapIn(round), expected: 1, of: 1 });
  return windows;
}

const leavesOutZero = ({ interval }) => interval[0] > 0 || interval[1] < 0;

test("gaps of opposite sign cancel over the run, and not in its windows", (t) => {
  const noise = noiseOf(0.05);
  const windows = windowsOf(200, (round) => noise() + ({ 3: 0.3, 20: -0.3 }[round >> 3] ?? 0));
  near(t, windows.whole(0.95)[0].gap, 0, 0.01);
  t.deepEqual(
    windows
      .parts(0.95)
      .filter(leavesOutZero)
      .map(({ at }) => at),
    ["rounds 24-31", "rounds 160-167"],
  );
});

test("noise alone leaves the whole interval 5 times in 100, and any window a tenth as often", (t) => {
  const noise = noiseOf(0.05);
  const runs = Array.from({ length: 1000 }, () => windowsOf(75, noise));
  near(t, runs.filter((windows) => windows.whole(0.95).some(leavesOutZero)).length, 50, 21);
  t.true(runs.filter((windows) => windows.parts(0.95).some(leavesOutZero)).length <= 12);
});

test("a run of any length has at most 40 windows", (t) => {
  t.like(
    windowsOf(5000, () => 0)
      .parts(0.95)
      .slice(39),
    [{ at: "rounds 4992-4999" }],
  );
});

test("two halves of each round give the size of a gap that alternates, free of their noise", (t) => {
  const noise = noiseOf(0.07);
  const sizeOf = (size) => {
    const gaps = new RoundGaps();
    for (let round = 0; round < 2000; round++)
      gaps.add(size * (-1) ** round + noise(), size * (-1) ** round + noise(), 1);
    return gaps.gap(0.995, 1, "")[0];
  };
  near(t, sizeOf(0.05).gap, 0.05, 0.005);
  t.is(sizeOf(0).interval[0], 0);
});

test("unevenness is what lasts, not what chance gives", (t) => {
  const noise = noiseOf(0.5);
  const unevenness = (rateOf) => {
    const totals = new SplitTotals(400);
    for (let round = 0; round < 64; round++)
      for (let member = 0; member < 400; member++) totals.partFor(round)[member] += rateOf(member) + noise();
    return unevennessOf(totals.sums()).value;
  };
  near(
    t,
    unevenness(() => 1),
    0,
    0.0015,
  );
  near(
    t,
    unevenness((member) => Number(member >= 40)),
    1 / 9,
    0.01,
  );
  t.is(unevennessOf(new SplitTotals(3).sums()), null);
});

test("two histograms of one shape are alike, whatever their means and sizes", (t) => {
  near(t, shapeDistance([0, 1, 1], [0, 0, 7, 7, 7, 7]), 0, 1e-12);
  near(t, shapeDistance([0, 0, 4], [2, 0, 0, 0, 2]), 0.5, 1e-12);
});
