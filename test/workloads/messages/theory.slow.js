import test from "ava";
import { antiEntropy } from "#src/workloads/messages/protocols/anti-entropy.js";
import { averaging } from "#src/workloads/messages/protocols/averaging.js";
import { rumour } from "#src/workloads/messages/protocols/rumour.js";
import { near } from "../../support/numbers.js";
import { playMessages, verdicts } from "./play.js";
import { sampleOf, studyTest } from "../../support/tiers.js";

const RUMOUR = { protocol: "rumour", nodes: 1000, tracers: 20, rounds: 60, model: { runs: 500 } };
const ANTI_ENTROPY = { protocol: "anti-entropy", nodes: 200, rounds: 25, trials: 40 };
const AVERAGING = { protocol: "averaging", nodes: 2000, rounds: 20 };
const BUILT_IN = { rumour, "anti-entropy": antiEntropy, averaging };

/** Plays a user's copy of a built-in protocol, with some handlers replaced, against that protocol's model. */
function playCopy({ protocol, params = {}, model, ...scenario }, alter) {
  const { handlers, params: schema } = BUILT_IN[protocol];
  const copy = { ...handlers, ...alter(handlers) };
  return playMessages({
    ...scenario,
    protocol: copy,
    params: schema.parse(params),
    model: { ...model, protocol },
  });
}

/** The same handler, on a node with some of its parts replaced. */
const onTickWith = (replace) => (handlers) => ({
  onTick: (node, state) => handlers.onTick({ ...node, ...replace(node) }, state),
});
const hearingIf = (hears) => (handlers) => ({
  onMessage: (node, ...rest) => void (hears(node, ...rest) && handlers.onMessage(node, ...rest)),
});
const nearbyPeer = onTickWith((node) => ({
  randomNeighbour: () => (node.id + 1 + node.random.below(8)) % node.nodes,
}));
const everyOtherRound = (handlers) => ({
  onTick: (node, state) => void (node.round % 2 === 0 && handlers.onTick(node, state)),
});

/** Each with a check that must catch it. */
const BROKEN = {
  "a rumour that leaves a tenth of the nodes out": [
    RUMOUR,
    onTickWith((node) => ({ randomNeighbour: () => node.random.below(900) })),
    "residue",
  ],
  "a rumour that stops on news too": [
    { ...RUMOUR, params: { k: 2, feedback: true } },
    (handlers) => ({
      onMessage: (node, state, from, message) =>
        handlers.onMessage(node, state, from, "knew" in message ? { ...message, knew: true } : message),
    }),
    "residue",
  ],
  "a rumour with the wrong k": [
    RUMOUR,
    onTickWith((node) => ({ params: { ...node.params, k: 4 } })),
    "traffic",
  ],
  "a rumour that is pushed in every other round": [{ ...RUMOUR, rounds: 120 }, everyOtherRound, "spreadTime"],
  "a rumour that nobody hears": [RUMOUR, hearingIf(() => false), "extinction"],
  "anti-entropy that only pushes": [
    ANTI_ENTROPY,
    onTickWith(() => ({ params: { style: "push" } })),
    "spreadTime",
  ],
  "anti-entropy with nearby partners": [ANTI_ENTROPY, nearbyPeer, "coverage"],
  "anti-entropy with one deaf node": [ANTI_ENTROPY, hearingIf(({ id }) => id !== 7), "lastNode"],
  "anti-entropy with one slow node": [
    ANTI_ENTROPY,
    hearingIf(({ id, random }) => id !== 7 || random.below(10) === 0),
    "lastNode",
  ],
  "averaging with nearby partners": [AVERAGING, nearbyPeer, "variance"],
  "averaging in every other round": [AVERAGING, everyOtherRound, "variance"],
  "averaging that does nothing on a ring": [
    { ...AVERAGING, topology: "ring" },
    hearingIf(() => false),
    "variance",
  ],
  "averaging in which one node ignores replies": [
    AVERAGING,
    hearingIf(({ id }, _state, _from, message) => id !== 7 || !("taken" in message)),
    "sum",
  ],
  "averaging that leaks, under loss": [
    { ...AVERAGING, faults: { loss: "10%" } },
    (handlers) => ({ onTick: (node, state) => ((state.estimate *= 0.99), handlers.onTick(node, state)) }),
    "sum",
  ],
};

for (const [name, [scenario, alter, check]] of sampleOf(Object.entries(BROKEN), 0, 2, 4, 6, 9, 11))
  test(`${check} catches ${name}`, async (t) =>
    t.like(verdicts(await playCopy(scenario, alter)), { run: "disagrees", [check]: "disagrees" }));

test("a faithful copy agrees with the model that it names", async (t) => {
  for (const scenario of [RUMOUR, ANTI_ENTROPY, AVERAGING])
    t.is((await playCopy(scenario, () => ({}))).verdict, "agrees", scenario.protocol);
});

test("a rumour's model follows a change of the loss and duplicates, with any way of stopping", async (t) => {
  for (const [params, change] of [
    [{ stop: "counter" }, { loss: "30%" }],
    [{ feedback: true, k: 1 }, { loss: "30%" }],
    [{ feedback: true, stop: "counter", k: 1 }, { loss: "30%" }],
    [{ feedback: true, k: 3 }, { duplicate: "50%" }],
  ]) {
    const result = await playMessages({
      ...RUMOUR,
      tracers: 60,
      params,
      timeline: [{ round: 6, ...change }],
    });
    t.is(result.verdict, "agrees", JSON.stringify(params));
  }
  const untold = { ...RUMOUR, faults: { loss: "10%" }, model: { loss: 0 } };
  t.like(verdicts(await playMessages(untold)), { residue: "disagrees" });
});

test("the observed and the predicted residue both count the rumours that die at once", async (t) => {
  const scenario = { ...RUMOUR, nodes: 200, tracers: 100, trials: 8, model: {}, faults: { loss: "20%" } };
  const { observed, predicted } = await playMessages(scenario);
  near(t, [observed.residue, predicted.residue, predicted.takeOffResidue], [0.25, 0.25, 0.122], 0.03);
});

test("a run that tests nothing does not agree", async (t) => {
  const silent = { faults: { loss: "100%" } };
  for (const scenario of [
    { ...RUMOUR, ...silent },
    { ...RUMOUR, tracers: 0 },
    { ...RUMOUR, rounds: 1 },
    { ...ANTI_ENTROPY, ...silent },
    { ...ANTI_ENTROPY, trials: 1, tracers: 50 },
    { ...AVERAGING, ...silent },
    { ...AVERAGING, nodes: 10, rounds: 10, faults: { loss: "99.9%" } },
  ])
    t.is((await playMessages(scenario)).verdict, "inconclusive", JSON.stringify(scenario));
});

studyTest("anti-entropy follows its table in each style, with duplicates, and on a grid", async (t) => {
  const faults = { requestLoss: "10%", replyLoss: "30%" };
  for (const settings of [
    { params: { style: "push" } },
    { params: { style: "pull" }, trials: 100 },
    { params: { style: "pull" }, trials: 100, rounds: 10, faults: { duplicate: "100%", replyLoss: "60%" } },
    { topology: "grid", nodes: 100 },
  ])
    t.is(
      (await playMessages({ ...ANTI_ENTROPY, faults, ...settings })).verdict,
      "agrees",
      JSON.stringify(settings),
    );
});

test("a gap that a fault outside the model explains is the model's fault", async (t) => {
  const result = await playMessages({ ...ANTI_ENTROPY, faults: { links: [{ to: 7, loss: "90%" }] } });
  t.regex(result.explanation, /^The model is at fault here, and not the protocol/);
  t.like(result.checks.at(-1), { name: "lastNode", verdict: "disagrees", limits: ["links"] });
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
    t.like(verdicts(result), { run: "agrees", sum: "agrees" });
  }
  const lossy = await playMessages({ ...AVERAGING, faults: { loss: "20%" } });
  t.true(drift(lossy) > 1e-4);
  t.like(verdicts(lossy), { variance: "agrees", sum: "inconclusive" });
  t.regex(lossy.explanation, /Lost replies, .* the mean moved from/);
});

test("overlapping exchanges keep the sum, unless a node just takes the mean", async (t) => {
  const delayed = { ...AVERAGING, mode: "stepped", nodes: 200, rounds: 4, faults: { delay: "30ms" } };
  t.like(verdicts(await playMessages({ ...delayed, warmupRounds: 1 })), { sum: "agrees" });
  const naive = () => ({
    onMessage(node, state, from, { estimate, isReply }) {
      if (!isReply) node.send(from, { estimate: state.estimate, isReply: true });
      state.estimate = (state.estimate + estimate) / 2;
    },
  });
  t.like(verdicts(await playCopy(delayed, naive)), { run: "disagrees", sum: "disagrees" });
});
