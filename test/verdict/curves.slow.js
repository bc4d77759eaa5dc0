import test from "ava";
import { NO_NODE } from "#src/topology/topology.js";
import { CHECK_NAMES } from "#src/verdict/checks/list.js";
import { cyclon } from "#src/workloads/caches/protocols/cyclon.js";
import { newscastTimestamped } from "#src/workloads/caches/protocols/newscast-timestamped.js";
import { shuffle } from "#src/workloads/caches/protocols/shuffle.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";
import { judged, LOSSY, verdictsOf } from "./judged.js";
import { sampleOf, studyTest } from "../support/tiers.js";

/** Links have no stream, and a hundred tracers can decide only the paper's tolerance of one SD. */
const SMALL_CACHES = { cacheSize: 20, exchangeSize: 8, rounds: 60, tolerance: { curveMean: 0.99 } };
const ALL_AGREE = Object.fromEntries(
  ["run", ...CHECK_NAMES]
    .filter((name) => !["copiesByAge", "rules"].includes(name))
    .map((name) => [name, "agrees"]),
);

studyTest("with enough trials, Shuffle under loss leaves no check inconclusive", async (t) => {
  const small = { nodes: 100, items: 200, cacheSize: 40, exchangeSize: 20, rounds: 40, tracers: 8 };
  t.deepEqual(await judged({ ...LOSSY, ...small, trials: 200 }), ALL_AGREE);
});

test.serial("Cyclon's curves agree under heavy loss, where uniform P_inx is wrong", async (t) => {
  const scenario = { ...SMALL_CACHES, protocol: "cyclon", faults: { loss: "50%" }, trials: 10 };
  const result = await playTrials(scenario);
  // At this loss the model's reach is 6% high, and the result names the reason.
  const open = { run: "inconclusive", reach: "inconclusive", partners: "inconclusive" };
  t.deepEqual(verdictsOf(result), { ...ALL_AGREE, ...open });
  t.like(result.assumptions, [{ name: "repeat-partners" }]);
  t.like(await judged({ ...scenario, faults: { loss: "20%" } }), { run: "agrees", reach: "agrees" });
  t.like(await judged({ ...scenario, trials: 2, model: { pInx: "uniform" } }), { pInx: "disagrees" });
});

test.serial("aged Cyclon fits its measured table, but spreads faster than one bit can tell", async (t) => {
  const result = await playTrials({ ...SMALL_CACHES, protocol: "cyclon-aged", trials: 10 });
  t.is(result.verdict, "disagrees");
  t.like(
    result.checks.find(({ name }) => name === "replication"),
    { verdict: "disagrees", limits: ["ages"] },
  );
  t.true(Math.abs(result.checks[0].gap) < 0.02);
  t.is(result.predicted.source, "calibration");
  t.deepEqual(
    result.assumptions.map(({ name }) => name),
    ["ages"],
  );
});

const STAMPED = { ...SMALL_CACHES, protocol: "newscast-timestamped" };
for (const [name, settings] of sampleOf(
  [
    ["at 20% loss", LOSSY],
    ["when whole caches are sent", { exchangeSize: 20 }],
    ["on a grid, whose caches start nearly empty", { topology: "grid" }],
  ],
  0,
))
  test.serial(`timestamped Newscast has the predicted copies by age and curves ${name}`, async (t) => {
    const verdicts = await judged({ ...STAMPED, trials: 8, ...settings });
    t.like(verdicts, { copiesByAge: "agrees", replication: "agrees", coverage: "agrees" });
  });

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

test.serial("isolated nodes do not widen the tolerance of the curve that they spoil", async (t) => {
  const choosePeer = ({ node, random }) =>
    node < 40 ? NO_NODE : 40 + ((node - 39 + random.below(359)) % 360);
  t.like(await judged({ rounds: 100, trials: 30 }, { ...shuffle, choosePeer }), { coverage: "disagrees" });
});

studyTest("tracers that are inserted into a partitioned grid are judged", async (t) => {
  const timeline = [
    { round: 0, partition: "0-199" },
    { round: 10, insert: "0-9" },
  ];
  const result = await playTrials({ topology: "grid", tracers: 0, trials: 6, timeline });
  near(t, result.observed.inserted[0].coverage.mean.at(-1), 200, 5);
  t.like(verdictsOf(result), { run: "disagrees", coverage: "disagrees" });
});

for (const [name, scenario] of [
  ["Shuffle on a grid at 25% loss", { topology: "grid", faults: { loss: "25%" } }],
  ["Newscast on a clique", { protocol: "newscast" }],
])
  test.serial(`one trial of ${name} decides the item counts`, async (t) => {
    t.like(await judged(scenario), { run: "agrees", copies: "agrees", turnover: "agrees", reach: "agrees" });
  });
