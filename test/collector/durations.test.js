import test from "ava";
import { RandomStream, streamKey } from "#src/base/random.js";
import { Durations, PooledDurations } from "#src/collector/durations.js";
import { latencyMeasures } from "#src/pages/measures.js";
import { withInterval } from "#src/pages/wording.js";
import { messageResultSchema } from "#src/workloads/messages/result.js";
import { playMessages } from "../workloads/messages/play.js";

const REPEATS = 400;
const TRUE_TIMES = { median: 500, p95: 950 };

/** Times that are uniform from 0 to 1,000 ms. Within a trial, each `alike` of them in a row are equal. */
function intervalsOf(seed, trials, times, alike) {
  const random = new RandomStream(streamKey(seed, 0, "times"), 0);
  const pooled = new PooledDurations();
  for (let trial = 0; trial < trials; trial++) {
    const durations = new Durations();
    for (let drawn = 0; drawn < times; drawn += alike) {
      const ms = 1000 * random.fraction();
      for (let copy = 0; copy < alike; copy++) durations.add(ms);
    }
    pooled.add(trial, durations.take());
  }
  return pooled.intervals("time", 0.95);
}

for (const [trials, times, alike] of [
  [3, 15, 1],
  [3, 40, 10],
  [10, 40, 4],
  [30, 40, 4],
])
  test(`intervals of ${trials} trials of ${times} times, ${alike} alike, cover the truth`, (t) => {
    const all = Array.from({ length: REPEATS }, (_, seed) => intervalsOf(seed, trials, times, alike));
    for (const [key, truth] of Object.entries(TRUE_TIMES)) {
      const covering = all
        .map((each) => each[`time.${key}`])
        .filter(([low, high]) => low <= truth && truth <= high);
      t.true(covering.length >= 0.93 * REPEATS, `${key}: ${covering.length}`);
    }
  });

test("enough trials give a p95 a narrow interval", (t) => {
  const [low, high] = intervalsOf(1, 50, 40, 1)["time.p95"];
  t.true(low > 925 && high < 975);
});

test("an open end survives JSON and the schema, and tables and sweeps show it as open", async (t) => {
  const result = await playMessages({ protocol: "rumour", nodes: 10, rounds: 12, trials: 3 });
  const stored = JSON.parse(JSON.stringify(result));
  const [low, high] = stored.intervals["observed.latencyMs.p95"];
  t.is(high, null);
  const read = messageResultSchema.parse(stored);
  t.deepEqual(read.intervals["observed.latencyMs.p95"], [low, Infinity]);
  t.like(latencyMeasures(read), { latencyP95MsLow: low, latencyP95MsHigh: null });
  for (const open of [null, Infinity]) t.is(withInterval(8, [5, open]), "8 (5 or more)");
});
