import test from "ava";
import { shuffle } from "#src/workloads/caches/protocols/shuffle.js";
import { playTrials } from "../support/trials.js";
import { judged, LOSSY } from "./judged.js";

const SHORT = { rounds: 60, tracers: 0 };

// A measured P_inx is the protocol's own, so its check is no evidence.
for (const [pInx, verdict, ofCheck = verdict] of [
  ["uniform", "disagrees"],
  ["self-consistent", "agrees"],
  ["measured", "agrees", "inconclusive"],
])
  test.serial(`the paper's grid at 20% loss ${verdict} with ${pInx} P_inx`, async (t) => {
    const grid = { ...LOSSY, nodes: 2500, topology: "grid", rounds: 60, model: { pInx, runs: 64 } };
    t.like(await judged(grid), { run: verdict, pInx: ofCheck });
  });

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

test.serial("a run too small to tell is inconclusive, and each such check has a remedy", async (t) => {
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

for (const protocol of ["shuffle", "newscast", "newscast-push", "newscast-pull", "cyclon"])
  test.serial(`${protocol} agrees with its model on a lossy clique`, async (t) => {
    t.like(await judged({ ...SHORT, ...LOSSY, protocol }), {
      run: "agrees",
      transitions: "agrees",
      pInx: "agrees",
    });
  });
