import test from "ava";
import { TimedTrial } from "#src/engine/trial-in-memory.js";
import { playTrial } from "#src/run/trial-runner.js";
import { looksOf } from "#src/scenario/trials.js";
import { adviceFor } from "#src/verdict/more-data.js";
import { nodeGroupFor } from "#src/workloads/list.js";
import { openExperiment } from "#src/workloads/open.js";
import { playTrials, UNINTERRUPTED } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";

const SMALL = { nodes: 16, items: 40, cacheSize: 8, exchangeSize: 4, rounds: 60, faults: { loss: "10%" } };
const AGAINST = { ...SMALL, model: { protocol: "shuffle" } };
const CACHE = "configs/protocols/shuffle.js";
const MESSAGES = "configs/protocols/message-shuffle.js";
const variant = (name) => `test/verdict/shuffles/${name}.js`;
const open = (scenario) => openExperiment({ mode: "simulated", ...scenario }, ".");
const against = ({ checks }) =>
  checks.filter(({ verdict }) => verdict === "disagrees").map(({ name }) => name);

test("the reference is the default for code that names a protocol, unless a model is told something", async (t) => {
  const kindOf = async (protocol, model) => (await open({ ...SMALL, protocol, model })).scenario.model.kind;
  t.is(await kindOf(CACHE, {}), "reference");
  t.is(await kindOf(MESSAGES, { protocol: "shuffle" }), "reference");
  t.is(await kindOf(CACHE, { loss: "10%" }), "paper");
  t.is(await kindOf(MESSAGES, { protocol: "shuffle", pInx: "uniform" }), "paper");
  t.is(await kindOf(CACHE, { kind: "paper" }), "paper");
  t.is(await kindOf("newscast", { protocol: "shuffle" }), "paper");
  t.is(await kindOf(variant("correct-cache-sets"), {}), "paper");
  await t.throwsAsync(kindOf(variant("correct-cache-sets"), { kind: "reference" }), { message: /--against/ });
  await t.throwsAsync(kindOf(CACHE, { kind: "reference", loss: "5%" }), { message: /^model\.loss: / });
});

test("a trial that is played a round at a time ends as it does on the virtual clock", async (t) => {
  const change = { delay: "30ms", jitter: "20ms", pause: "0-3" };
  const scenario = { ...SMALL, warmupRounds: 3, timeline: [{ round: 20, unpause: "all" }] };
  const planned = await open({ ...scenario, timeline: [{ round: 10, ...change }, ...scenario.timeline] });
  const options = { trial: 0, runId: 0, range: { first: 0, end: SMALL.nodes } };
  const trial = new TimedTrial(
    nodeGroupFor(await open({ ...scenario, timeline: planned.scenario.timeline.slice(1) }), options),
  );
  const { round, ...steered } = planned.scenario.timeline[0];
  for (let next = -3; next < SMALL.rounds; next++) trial.playRound(next === round ? [steered] : []);
  const { digest, ledger } = trial.finish();
  t.like((await playTrial(planned, 0, UNINTERRUPTED)).end, { digest, ledger });
});

test("the reference has streams of its own, and leaves the run's digest alone", async (t) => {
  const [held, plain] = await Promise.all(
    ["reference", "paper"].map((kind) => playTrials({ ...SMALL, trials: 4, model: { kind } })),
  );
  t.is(held.stateDigest, plain.stateDigest);
  t.is(held.predicted.source, "reference");
  t.notDeepEqual(held.predicted.itemsByRound.sd, held.observed.itemsByRound.sd);
});

test("on 16 nodes a correct module agrees with trials: auto, which the paper's model cannot grade", async (t) => {
  const graded = await playMessages({ ...AGAINST, protocol: MESSAGES, trials: "auto" });
  t.is(graded.verdict, "agrees");
  t.true(graded.checks.every(({ unsettled }) => unsettled === undefined));
  t.true(looksOf(graded.scenario).includes(graded.trials));

  const modelled = await playTrials({ ...SMALL, protocol: "newscast", trials: "auto" });
  t.is(modelled.verdict, "disagrees");
  t.regex(
    modelled.explanation,
    /^The model is at fault here, and not the protocol: .*small-cache.* the stepwise model/i,
  );
});

test("a broken rule disagrees, although every count is within its tolerance", async (t) => {
  const result = await playTrials({
    ...AGAINST,
    protocol: variant("cache-random-comparator-sort"),
    trials: 16,
  });
  t.deepEqual(against(result), ["rules"]);
});

test("the diagnosis finds a message module's nodes that stop asking, and its favourite partners", async (t) => {
  const diagnosisOf = async (name) =>
    (await playMessages({ ...AGAINST, protocol: variant(name) })).diagnosis.join(" ");
  t.regex(await diagnosisOf("message-waits-forever"), /of the nodes have stopped asking/);
  t.regex(await diagnosisOf("message-keeps-first-peer"), /as its partner in none of its turns/);
});

test("a tolerance that the user gives replaces the margins", async (t) => {
  const scenario = { ...AGAINST, protocol: variant("message-reply-avoids-requested-items"), trials: 8 };
  t.true(against(await playMessages(scenario)).includes("turnover"));
  const loose = await playMessages({ ...scenario, tolerance: { turnover: "90%" } });
  t.like(
    loose.checks.find(({ name }) => name === "turnover"),
    { verdict: "agrees", tolerance: 0.9 },
  );
  t.deepEqual(loose.scenario.tolerance, { turnover: 0.9 });
});

test("a gap that may come from the module's own timeout is inconclusive, and says so", async (t) => {
  const protocol = variant("correct-message-timeout-timer");
  const result = await playMessages({ ...AGAINST, protocol, faults: { delay: "45ms" }, trials: 4 });
  t.is(result.verdict, "inconclusive");
  t.regex(result.checks.find(({ name }) => name === "reach").remedy, /leaves open how long a node waits/);
});

const averagingWith = (share) => ({
  init: (node) => ({ estimate: node.random.fraction() }),
  onTick(node, { estimate }) {
    if (node.random.fraction() < share) node.send(node.randomNeighbour(), { estimate });
  },
  onMessage(node, state, from, { estimate, taken = (state.estimate - estimate) / 2 }) {
    state.estimate -= taken;
    if (estimate !== undefined) node.send(from, { taken: -taken });
  },
  measure: (_node, { estimate }) => ({ estimate }),
});

test("under a delay that its theory leaves out, averaging is graded by the reference", async (t) => {
  const scenario = {
    nodes: 30,
    rounds: 30,
    faults: { delay: "25ms" },
    trials: "auto",
    model: { protocol: "averaging" },
  };
  t.is((await playMessages({ ...scenario, protocol: averagingWith(1) })).verdict, "agrees");
  t.deepEqual(against(await playMessages({ ...scenario, protocol: averagingWith(0.85) })), ["variance"]);
  const builtIn = await playMessages({ ...scenario, protocol: "averaging", model: {} });
  t.regex(builtIn.explanation, /^The model is at fault here, and not the protocol: .*\(overlap\)/);
});

test("every piece of advice on more data is a scenario that opens", async (t) => {
  const scenarios = [
    { mode: "live" },
    { mode: "live", rounds: "unlimited" },
    { mode: "live", rounds: "unlimited", pcap: true },
    { mode: "live", rounds: 900_000, trials: 3 },
    { mode: "stepped", rounds: 2 },
    { mode: "simulated", trials: 50_000 },
  ];
  let advised = 0;
  for (const given of scenarios)
    for (const needed of ["rounds", "trials", "either"]) {
      const { scenario, trials } = await open(given);
      const { needs } = adviceFor({ scenario, trials, rounds: Number(scenario.rounds) || 77 }, needed);
      advised += Number(needs !== undefined);
      await t.notThrowsAsync(open({ ...given, ...needs }));
    }
  t.is(advised, 9);
  await t.throwsAsync(open({ mode: "live", trials: "auto" }), { message: /--mode simulated/ });
});

test("with firstTrial, a trial goes as it does in the whole run", async (t) => {
  const faults = { loss: "40%", churn: "1%" };
  for (const given of [
    { ...SMALL, faults },
    { ...SMALL, faults: { loss: "60%" } },
    { protocol: "rumour", nodes: 30, rounds: 20, faults },
  ]) {
    const digestOf = async (scenario, trial) =>
      (await playTrial(await open(scenario), trial, UNINTERRUPTED)).end.digest;
    const alone = await digestOf({ ...given, firstTrial: 3 }, 0);
    t.is(alone, await digestOf({ ...given, trials: 5 }, 3));
    t.not(alone, await digestOf(given, 0));
  }
});

const antiEntropyThat = (takes) => ({
  init: () => ({ known: [] }),
  onInsert(node, state, tracer) {
    node.learn(tracer);
    state.known.push(tracer);
  },
  onTick: (node, { known }) => node.send(node.randomNeighbour(), { known, asks: true }),
  onMessage(node, state, from, { known, asks }) {
    if (asks) node.send(from, { known: state.known });
    for (const tracer of known.filter((each) => takes(each) && !state.known.includes(each))) {
      node.learn(tracer);
      state.known.push(tracer);
    }
  },
});

test("a module that passes on only its first tracer disagrees once another is inserted", async (t) => {
  const timeline = [{ round: 15, insert: 3 }];
  const scenario = { nodes: 24, rounds: 30, trials: 32, timeline, model: { protocol: "anti-entropy" } };
  t.deepEqual(against(await playMessages({ ...scenario, protocol: antiEntropyThat(() => true) })), []);
  const firstOnly = antiEntropyThat((tracer) => tracer === 0);
  t.deepEqual(against(await playMessages({ ...scenario, protocol: firstOnly })), ["reliability"]);
});

test("a loss that comes after the estimates have converged explains no drift of their sum", async (t) => {
  const correct = averagingWith(1);
  const leaking = {
    ...correct,
    onTick(node, state) {
      if (node.round === 0) state.estimate += 0.005;
      correct.onTick(node, state);
    },
  };
  const scenario = {
    nodes: 24,
    rounds: 40,
    timeline: [{ round: 30, loss: "5%" }],
    model: { protocol: "averaging" },
  };
  t.deepEqual(against(await playMessages({ ...scenario, protocol: leaking })), ["sum"]);
  t.deepEqual(against(await playMessages({ ...scenario, protocol: correct })), []);
});
