import test from "ava";
import { cyclon } from "#src/protocols/cyclon.js";
import { newscastTimestamped } from "#src/protocols/newscast-timestamped.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";
import { judged, LOSSY, verdictsOf } from "./judged.js";

const SMALL_CACHES = { cacheSize: 20, exchangeSize: 8, rounds: 60 };
const ALL_AGREE = Object.fromEntries(
  ["run", "transitions", "pInx", "replication", "coverage", "extinction"].map((name) => [name, "agrees"]),
);

test.serial("with enough trials, Shuffle under loss leaves no check open", async (t) => {
  const small = { nodes: 100, items: 200, cacheSize: 40, exchangeSize: 20, rounds: 40, tracers: 8 };
  t.deepEqual(await judged({ ...LOSSY, ...small, trials: 200 }), ALL_AGREE);
});

test.serial("Cyclon's curves agree under heavy loss, where uniform P_inx is wrong", async (t) => {
  const scenario = { ...SMALL_CACHES, protocol: "cyclon", faults: { loss: "50%" }, trials: 10 };
  t.deepEqual(await judged(scenario), ALL_AGREE);
  t.like(await judged({ ...scenario, trials: 2, model: { pInx: "uniform" } }), { pInx: "disagrees" });
});

test.serial("aged Cyclon fits its measured table, but spreads faster than one bit can tell", async (t) => {
  const result = await playTrials({ ...SMALL_CACHES, protocol: "cyclon-aged", trials: 10 });
  t.like(verdictsOf(result), { run: "disagrees", transitions: "agrees", replication: "disagrees" });
  t.is(result.predicted.source, "calibration");
  t.deepEqual(
    result.assumptions.map(({ name }) => name),
    ["ages"],
  );
});

const STAMPED = { ...SMALL_CACHES, protocol: "newscast-timestamped" };
for (const [name, settings] of [
  ["at 20% loss", LOSSY],
  ["when whole caches are sent", { exchangeSize: 20 }],
  ["on a grid, whose caches start nearly empty", { topology: "grid" }],
]) {
  test.serial(`timestamped Newscast has the predicted copies by age and curves ${name}`, async (t) => {
    const verdicts = await judged({ ...STAMPED, trials: 8, ...settings });
    t.like(verdicts, { copiesByAge: "agrees", replication: "agrees", coverage: "agrees" });
  });
}

test.serial(
  "copies by age disagree when peers come from the cache, which the model does not expect",
  async (t) => {
    const protocol = { ...newscastTimestamped, choosePeer: cyclon.choosePeer };
    t.like(await judged({ ...STAMPED, model: { runs: 256 } }, protocol), { copiesByAge: "disagrees" });
  },
);

test.serial("a warm-up leaves no copy of a timestamped tracer", async (t) => {
  const { observed } = await playTrials({ ...STAMPED, nodes: 100, warmupRounds: 10, rounds: 10 });
  near(t, [observed.replication.mean[0], observed.coverage.mean[0]], [0, 0], 0);
});
