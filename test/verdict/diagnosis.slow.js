import test from "ava";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";
import { playTrials } from "../support/trials.js";
import { shuffleModule } from "./broken-shuffles.js";
import { verdictsOf } from "./judged.js";

const SMALL = { nodes: 40, rounds: 40, model: { runs: 64 } };
const FORGETFUL = `{ ...correct, update: (node, _, received) => node.random.sample([...new Set([...node.cache, ...received])], node.cacheSize) }`;

/** After an overlap, some of what a node sent is gone, and some of what it receives finds no slot. */
const OVERLAP_PROOF = `{ ...correct, update: (node, sent, received) =>
  correct.update(node, sent.filter((item) => node.cache.includes(item)), node.random.sample(received, received.length)) }`;

const play = (t, expression, settings = {}, transitions = '"shuffle"') =>
  playTrials({
    ...SMALL,
    ...settings,
    protocol: scratch(t).save("mine.mjs", shuffleModule(expression, transitions)),
  });

test("one exchange that destroys items disagrees, and is shown", async (t) => {
  const result = await play(t, 'SUBTLE["one node forgets a message once"][0]');
  t.like(verdictsOf(result), { run: "disagrees", conservation: "disagrees" });
  const { round, item, initiator, contacted } = result.violation;
  const [forgetful, sender] = initiator.node === "7" ? [initiator, contacted] : [contacted, initiator];
  t.deepEqual([round, forgetful.node], [30, "7"]);
  t.true(sender.before.includes(item) && forgetful.received.includes(item));
  t.false([...sender.after, ...forgetful.after].includes(item));
  t.regex(result.diagnosis[0], /^At node 7, .* keeps .* The gap arises in round 30\.$/);
  t.true(result.explanation.includes(`item ${item} was destroyed`));
});

test("one node that differs is named, although it vanishes in the mean", async (t) => {
  const half =
    "{ ...correct, prepareMessage: (node) => node.random.sample(node.cache, node.id === 17 ? 25 : 50) }";
  const { diagnosis } = await play(t, half, { nodes: 200 });
  t.is(diagnosis[0], "At node 17, a node sends 25% of the items that it holds, where Shuffle sends 50%.");
});

test("nodes that are never picked as a partner are named, and a hub is not", async (t) => {
  const choosy = `{ ...correct, choosePeer: (node) =>
    [1, 2, 3, 4, 5, 6].map(() => node.randomNeighbour()).find((peer) => peer !== 3 && peer !== 21) }`;
  t.regex(
    (await play(t, choosy)).diagnosis[0],
    /^A node picks nodes 3 and 21 as its partner in none of its turns.* 5%/,
  );
  t.deepEqual((await play(t, "correct", { topology: "scale-free" })).diagnosis, []);
});

test("a copy that a module's own table rules out disagrees", async (t) => {
  const swap = "() => [[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0.5, 0.5, 0], [0, 0.25, 0.25, 0.5]]";
  const result = await play(t, "correct", { rounds: 3 }, swap);
  t.is(verdictsOf(result).conservation, "disagrees");
  t.regex(result.explanation, /item \d+ gained a copy/);
});

test("a correct module breaks no rule through delay, lost caches, insertions and retirements", async (t) => {
  const faults = { loss: 0.1, delay: "30ms", churn: { rate: 0.03, downRounds: 2, cache: "lost" } };
  const timeline = [{ round: 5, insert: "all" }];
  const model = { kind: "stepwise", runs: 64 };
  const tracerStream = { perRound: 5, lifetime: 4 };
  const result = await play(t, OVERLAP_PROOF, { mode: "stepped", faults, timeline, model, tracerStream });
  t.is(verdictsOf(result).conservation, "agrees");
  t.deepEqual(result.diagnosis, []);
});

test("a module with no table is told what its verdict is worth, and can be held against a protocol", async (t) => {
  const sizes = { items: 200, cacheSize: 20, exchangeSize: 10, timeline: [{ round: 30, loss: 0.1 }] };
  const { fitted, explanation, observed } = await play(t, FORGETFUL, sizes, "undefined");
  const itemsLost = 200 - observed.itemsByRound.alive[29];
  t.like(fitted, { nearest: "newscast", faultlessRounds: 30, itemsLost });
  t.true(itemsLost > 50);
  t.regex(
    explanation,
    new RegExp(`^The model was fitted to this module.* lost ${itemsLost} of 200 items in 30 rounds`),
  );

  const against = (protocol) => play(t, FORGETFUL, { ...sizes, model: { protocol, runs: 64 } }, "undefined");
  const [asShuffle, asNewscast] = [await against("shuffle"), await against("newscast")];
  t.like(asShuffle, { verdict: "disagrees", fitted: null });
  t.regex(
    asShuffle.diagnosis.join(" "),
    /keeps \d+% of the new items that it receives, where Shuffle keeps all/,
  );
  t.not(asNewscast.verdict, "disagrees");
  t.deepEqual(asNewscast.diagnosis, []);
});

for (const [settings, message] of [
  [{ model: { protocol: "shufle" } }, /^model.protocol: .*Did you mean shuffle/],
  [{ model: { protocol: "cyclon" } }, /^model.protocol: .* whose items are news/],
  [{ protocol: "newscast-timestamped", model: { protocol: "cyclon" } }, /has timestamps/],
  [{ tolerance: { conservation: 1 } }, /^tolerance: unknown key/],
])
  test(`a model is refused with ${message}`, (t) =>
    t.throwsAsync(openExperiment(settings, "."), { message }));

for (const [limit, settings] of [
  ["small-network", { nodes: 10 }],
  ["small-cache", { protocol: "cyclon", nodes: 100, cacheSize: 8, exchangeSize: 2 }],
])
  test(`a gap that ${limit} explains is the model's fault`, async (t) => {
    const { verdict, checks, explanation } = await playTrials(settings);
    t.is(verdict, "disagrees");
    t.true(checks.some(({ limits }) => limits?.includes(limit)));
    t.regex(explanation, new RegExp(`^The model is at fault here, and not the protocol: [^.]*${limit}`));
  });

test("a small network excuses no module that breaks the rules", async (t) => {
  const result = await play(t, 'BROKEN["25 items are never sent"][0]', { nodes: 10, rounds: 200 });
  t.is(result.verdict, "disagrees");
  t.regex(result.diagnosis[0], /it sends none of items? .*, and 5\d% of the others/);
});

test("reach does not judge the rounds in which a delay holds updates back, or lets them all in", async (t) => {
  const { checks } = await playTrials({ mode: "stepped", rounds: 14, faults: { delay: "30ms" } });
  t.is(checks.find(({ name }) => name === "reach").verdict, "agrees");
});
