import test from "ava";
import { cyclon } from "#src/protocols/cyclon.js";
import { newscastTimestamped } from "#src/protocols/newscast-timestamped.js";
import { shuffle } from "#src/protocols/shuffle.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";

const LOSSY = { faults: { loss: "20%" } };
const SHORT = { rounds: 60, tracers: 0 };
const SMALL_CACHES = { cacheSize: 20, exchangeSize: 8, rounds: 60 };
const verdictsOf = ({ verdict, checks }) => ({
  run: verdict,
  ...Object.fromEntries(checks.map((check) => [check.name, check.verdict])),
});
const judged = async (scenario, protocol) => verdictsOf(await playTrials(scenario, { protocol }));

for (const [pInx, verdict] of [
  ["uniform", "disagrees"],
  ["self-consistent", "agrees"],
  ["measured", "agrees"],
]) {
  test.serial(`the paper's grid at 20% loss ${verdict} with ${pInx} P_inx`, async (t) => {
    const grid = { ...LOSSY, nodes: 2500, topology: "grid", rounds: 60, model: { pInx, runs: 64 } };
    t.like(await judged(grid), { run: verdict, pInx: verdict });
  });
}

test.serial("a model that is told no loss disagrees with 10%, and one that measures it agrees", async (t) => {
  const told = (loss) => judged({ ...SHORT, faults: { loss: "10%" }, model: { loss } });
  t.like(await told(0), { run: "disagrees", transitions: "disagrees" });
  t.like(await told("measured"), { run: "agrees" });
});

test.serial("a Shuffle that evicts any item disagrees", async (t) => {
  const update = (turn, _sent, received) =>
    shuffle.update(turn, { items: turn.cache.snapshot(), length: turn.cache.size }, received);
  t.like(await judged(SHORT, { ...shuffle, update }), { run: "disagrees", transitions: "disagrees" });
});

test.serial("a Shuffle whose passive thread selects after its update disagrees", async (t) => {
  const update = (turn, sent, received) => {
    const unplaced = shuffle.update(turn, sent, received);
    if (turn.role === "contacted") {
      sent.length = 0;
      shuffle.prepareMessage(turn, sent);
    }
    return unplaced;
  };
  t.like(await judged(SHORT, { ...shuffle, update }), { run: "disagrees", transitions: "disagrees" });
});

test.serial("a run too small to tell is inconclusive, and each open check has a remedy", async (t) => {
  for (const size of [
    { nodes: 10, rounds: 10 },
    { nodes: 400, rounds: 2 },
  ]) {
    const { verdict, checks } = await playTrials({ ...LOSSY, ...size });
    t.is(verdict, "inconclusive");
    t.true(checks.every((check) => (check.remedy !== null) === (check.verdict === "inconclusive")));
  }
});

test.serial("the model follows the timeline, and requests and replies apart", async (t) => {
  const timeline = [
    { round: 20, requestLoss: "40%" },
    { round: 40, requestLoss: 0, replyLoss: "30%" },
  ];
  const { verdict, predicted } = await playTrials({ ...SHORT, topology: "grid", timeline });
  t.is(verdict, "agrees");
  t.deepEqual(predicted.lossByRound.request.slice(19, 21), [0, 0.4]);
  t.deepEqual(predicted.lossByRound.reply.slice(39, 41), [0, 0.3]);
});

for (const protocol of ["shuffle", "newscast", "newscast-push", "newscast-pull", "cyclon"]) {
  for (const loss of ["0%", "20%"]) {
    test.serial(`${protocol} agrees with its model on a clique at ${loss} loss`, async (t) => {
      const verdicts = await judged({ ...SHORT, protocol, faults: { loss } });
      t.like(verdicts, { run: "agrees", transitions: "agrees", pInx: "agrees" });
    });
  }
}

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
