import test from "ava";
import { near } from "../../support/numbers.js";
import { playMessages, verdicts } from "./play.js";

const RUMOUR = { protocol: "rumour", nodes: 1000, tracers: 20, rounds: 90 };
const ANTI_ENTROPY = { protocol: "anti-entropy", nodes: 200, rounds: 25, trials: 40 };
const AVERAGING = { protocol: "averaging", nodes: 2000, rounds: 20 };

/** The same handler, on a node with some of its parts replaced. */
const onTickWith = (replace) => (handlers) => ({
  onTick: (node, state) => handlers.onTick({ ...node, ...replace(node) }, state),
});
const nearbyPeer = onTickWith((node) => ({
  randomNeighbour: () => (node.id + 1 + node.random.below(8)) % node.nodes,
}));

test("a rumour follows its traffic through a change of the loss, with any way of stopping", async (t) => {
  const timeline = [{ round: 6, loss: "30%" }];
  for (const params of [
    { stop: "counter" },
    { feedback: true, k: 1 },
    { feedback: true, stop: "counter", k: 1 },
  ])
    t.is((await playMessages({ ...RUMOUR, params, timeline })).verdict, "agrees", JSON.stringify(params));
});

test("a rumour with biased partners, the wrong k or an untold loss disagrees", async (t) => {
  const toHalf = onTickWith((node) => ({ randomNeighbour: () => node.random.below(900) }));
  t.like(verdicts(await playMessages(RUMOUR, toHalf)), {
    run: "disagrees",
    residue: "disagrees",
    traffic: "agrees",
  });
  const longer = onTickWith((node) => ({ params: { ...node.params, k: 4 } }));
  t.like(verdicts(await playMessages({ ...RUMOUR, rounds: 120 }, longer)), { traffic: "disagrees" });
  t.like(verdicts(await playMessages({ ...RUMOUR, faults: { loss: "10%" }, model: { loss: 0 } })), {
    residue: "disagrees",
  });
});

test("a run that tests nothing does not agree", async (t) => {
  const silent = { faults: { loss: "100%" } };
  for (const scenario of [
    { ...RUMOUR, ...silent },
    { ...RUMOUR, tracers: 0 },
    { ...RUMOUR, rounds: 5 },
    { ...RUMOUR, topology: "grid", nodes: 400 },
    { ...ANTI_ENTROPY, ...silent },
    { ...ANTI_ENTROPY, trials: 1, tracers: 50 },
    { ...AVERAGING, ...silent },
    { ...AVERAGING, topology: "ring" },
  ])
    t.is((await playMessages(scenario)).verdict, "inconclusive", JSON.stringify(scenario));
});

test("anti-entropy follows its table in each style, and on a grid", async (t) => {
  const faults = { requestLoss: "10%", replyLoss: "30%" };
  for (const settings of [
    { params: { style: "push" } },
    { params: { style: "pull" }, trials: 100 },
    { topology: "grid", nodes: 100 },
  ])
    t.is(
      (await playMessages({ ...ANTI_ENTROPY, faults, ...settings })).verdict,
      "agrees",
      JSON.stringify(settings),
    );
});

test("anti-entropy that only pushes, or keeps to nearby nodes, disagrees", async (t) => {
  const pushOnly = onTickWith(() => ({ params: { style: "push" } }));
  for (const alter of [pushOnly, nearbyPeer])
    t.like(verdicts(await playMessages(ANTI_ENTROPY, alter)), {
      coverage: "disagrees",
      spreadTime: "disagrees",
    });
});

test("averaging cuts the variance by 0.3 a round, and keeps its sum unless replies are lost", async (t) => {
  const drift = ({ observed }) =>
    Math.abs(observed.measures.estimate.mean.at(-1) - observed.measures.estimate.mean[0]);
  const lossless = await playMessages({ ...AVERAGING, mode: "stepped" });
  const { sd } = lossless.observed.measures.estimate;
  near(t, (sd[20] / sd[0]) ** (2 / 20), 0.3, 0.01);
  const ofRequests = await playMessages({ ...AVERAGING, faults: { requestLoss: "30%" } });
  for (const result of [lossless, ofRequests]) {
    t.true(drift(result) < 1e-14);
    t.is(result.verdict, "agrees");
  }
  const lossy = await playMessages({ ...AVERAGING, faults: { loss: "20%" } });
  t.true(drift(lossy) > 1e-4);
  t.like(verdicts(lossy), { run: "disagrees", sum: "disagrees" });
  t.regex(lossy.explanation, /lost replies/);
});

test("overlapping exchanges keep the sum, and nearby partners slow the convergence", async (t) => {
  const delayed = {
    ...AVERAGING,
    mode: "stepped",
    nodes: 200,
    rounds: 4,
    warmupRounds: 1,
    faults: { delay: "30ms" },
  };
  t.like(verdicts(await playMessages(delayed)), { sum: "agrees" });
  t.like(verdicts(await playMessages(AVERAGING, nearbyPeer)), { variance: "disagrees", sum: "agrees" });
});
