import test from "ava";
import {
  differenceOfShares,
  normalCritical,
  ratioError,
  shareInterval,
  studentCritical,
} from "#src/base/statistics/intervals.js";
import { sumCounts, zeros } from "#src/base/totals.js";
import { pInxOf, transitionsOf } from "#src/collector/tally.js";
import { Trajectories } from "#src/collector/trajectories.js";
import { near } from "../support/numbers.js";

test("critical values are those of the printed tables, and share the risk among comparisons", (t) => {
  near(t, [normalCritical(0.95), normalCritical(0.95, 5)], [1.96, 2.576], 0.001);
  near(t, [studentCritical(0.95, 4), studentCritical(0.95, 19, 5)], [2.776, 2.861], 0.001);
});

test("a share's interval is Clopper and Pearson's", (t) => {
  near(t, shareInterval({ count: 0, of: 10 }, 0.95), [0, 1 - 0.025 ** 0.1], 1e-6);
  near(t, shareInterval({ count: 10, of: 10 }, 0.95), [0.025 ** 0.1, 1], 1e-6);
  near(t, shareInterval({ count: 5, of: 10 }, 0.95), [0.1871, 0.8129], 0.0001);
  near(t, shareInterval({ count: 720_000, of: 1e6 }, 0.95), [0.71912, 0.72088], 0.00001);
});

test("with ten tracers, a difference's interval keeps its confidence at every true share", (t) => {
  const WAYS = [1, 10, 45, 120, 210, 252, 210, 120, 45, 10, 1];
  for (let percent = 1; percent < 100; percent++) {
    const share = percent / 100;
    const covered = WAYS.reduce((total, ways, count) => {
      const [low, high] = differenceOfShares({ count, of: 10 }, { count: 100 * percent, of: 10_000 }, 0.95);
      return total + (low <= 0 && high >= 0 ? ways * share ** count * (1 - share) ** (10 - count) : 0);
    }, 0);
    t.true(covered >= 0.95, `${covered} at ${percent}%`);
  }
});

test("a ratio's error is the standard error of the mean when batches are equal", (t) => {
  near(t, ratioError([10, 20, 30], [10, 10, 10]), 1 / Math.sqrt(3), 1e-12);
  t.is(ratioError([1, 2, 5], [2, 4, 10]), 0);
});

test("counts give a table and P_inx, with null for what never occurred", (t) => {
  const counts = [9, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 1];
  t.deepEqual(transitionsOf(counts).slice(1, 3), [
    [null, null, null, null],
    [0, 1 / 3, 2 / 3, 0],
  ]);
  t.is(pInxOf(counts), 0.25);
  t.is(pInxOf(zeros(16)), null);
});

test("nested counts add up without changing their parts", (t) => {
  const first = { sent: 1, byAge: [1] };
  t.deepEqual(sumCounts([first, { sent: 2, byAge: [1, 5], dropped: { loss: 3 } }]), {
    sent: 3,
    byAge: [2, 5],
    dropped: { loss: 3 },
  });
  t.deepEqual(first, { sent: 1, byAge: [1] });
});

function followed(keptRounds, ...rounds) {
  const trajectories = new Trajectories(rounds[0].length, keptRounds);
  for (const copies of rounds) trajectories.add(copies, copies);
  return trajectories.spread();
}

test("a tracer that dies is left out of the whole curve", (t) => {
  const { survivors, extinction, replication } = followed(2, [1, 1, 1, 1], [2, 4, 6, 90], [5, 5, 5, 0]);
  t.deepEqual([survivors, extinction], [3, 0.25]);
  t.deepEqual(replication, { mean: [1, 4, 5], sd: [0, 2, 0] });
});

test("one survivor has no deviation, and none has no curve", (t) => {
  t.deepEqual(followed(1, [1, 1], [3, 0]).replication, { mean: [1, 3], sd: [] });
  t.deepEqual(followed(1, [1, 1], [0, 0]).replication, { mean: [], sd: [] });
});

test("rounds past the kept ones still decide who survives", (t) => {
  t.deepEqual(followed(1, [1, 1], [2, 8], [3, 0]).replication.mean, [1, 2]);
});
