import test from "ava";
import { readScenario } from "#src/scenario/source.js";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../../base/scratch.js";
import { playTrial, small } from "../../engine/records.js";
import { near } from "../../support/numbers.js";
import { playTrials } from "../../support/trials.js";

/** A scenario with a protocol that changes no cache, but for the `members` that replace its own. */
function scenarioWith(t, members, settings = {}) {
  const source = `export default {
    choosePeer: (node) => node.randomNeighbour(),
    prepareMessage: (node) => node.random.sample(node.cache, node.exchangeSize),
    update: (node) => node.cache,
    ${members}
  };`;
  return { ...small({ protocol: scratch(t).save("mine.mjs", source) }), ...settings };
}

const NO_CHANGE = "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]";
const SWAP = "[[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]";

for (const mode of ["stepped", "simulated"])
  test(`a module that throws fails a ${mode} run, with the node and round`, async (t) => {
    const members = `update(node) { if (node.id === 7 && node.round === 3) throw new Error("oops"); return node.cache; }`;
    await t.throwsAsync(playTrial(scenarioWith(t, members, { mode })), {
      name: "RunFailure",
      message: /^mine.mjs: update failed at node 7 in round 3: oops \(at \S+\/mine.mjs:5\)$/,
    });
  });

test("whatever a module may not return fails the run, with the operation, node and round", async (t) => {
  const mistakes = {
    "update: (node, sent, received) => [...new Set([...node.cache, ...received])]": "overfills a cache of 8",
    "update: (node) => [node.cache[0], node.cache[0]]": "twice",
    "update: () => [1000]": "item 1000 although the node cannot have it",
    "update: () => {}": "nothing, not an array",
    "update: async () => { throw new Error('oops'); }": "is async",
    "update: (node) => node.cache.reverse()": "read only",
    "prepareMessage: (node) => node.cache": "overfills a message of 4",
    "choosePeer: (node) => node.id": "not the id of another node",
    "update: (node) => node.fresh()": "node.fresh got nothing for a list",
    "update: (node) => node.replace(node.cache, [1000])": "item 1000 although",
    "prepareMessage: (node) => node.pick(node.params.size)": "node.pick got nothing for its count",
    "choosePeer: () => 25": "25, not the id",
  };
  for (const [members, complaint] of Object.entries(mistakes)) {
    const message = new RegExp(`${members.split(":")[0]} failed at node \\d+ in round 0: .*${complaint}`);
    await t.throwsAsync(playTrial(scenarioWith(t, members)), { name: "RunFailure", message });
  }
});

test("a module that cannot be used is refused before the run", async (t) => {
  const refused = (scenario, message) =>
    t.throwsAsync(openExperiment(scenario, "."), { name: "InputError", message });
  await refused({ protocol: "./absent.js" }, /^protocol: there is no file/);
  await refused(scenarioWith(t, "update: 1"), /lacks update/);
  await refused(scenarioWith(t, "update: ("), /does not load/);
  await refused(scenarioWith(t, 'items: "links"'), /Use "news" or "nodes"/);
  await refused(
    scenarioWith(t, "transitions: [[1, 0, 0, 0]]"),
    /^protocol: mine.mjs: transitions: .*four rows/,
  );
  await refused(scenarioWith(t, "", { model: { pInx: "uniform" } }), /^model.pInx: .*calibration/);
});

test("a module is judged by the table that it brings", async (t) => {
  const checkWith = async (table) => {
    const { checks } = await playTrials(scenarioWith(t, `transitions: () => ${table}`, { rounds: 100 }));
    return checks.find(({ name }) => name === "transitions");
  };
  // This module changes no cache, so its own table fits exactly and shows nothing.
  t.like(await checkWith(NO_CHANGE), { gap: 0, verdict: "inconclusive", testable: false });
  t.like(await checkWith(SWAP), { verdict: "disagrees" });
});

test("a module's items may be the nodes", async (t) => {
  const members = `items: "nodes",
    choosePeer: (node) => node.random.sample(node.cache, 1)[0],
    prepareMessage: (node) => [node.id, ...node.random.sample(node.cache, node.exchangeSize)],
    update: (node, sent, received) =>
      node.random.sample([...new Set([...node.cache, ...received])].filter((link) => link !== node.id), node.cacheSize)`;
  const { state, censuses } = await playTrial(scenarioWith(t, members, { items: undefined }));
  t.is(state.overlay.targets.length, 25 * 8);
  t.true(censuses.at(-1).coverage.every((nodes) => nodes > 8));
});

test("the example plays alike in both modes, and is predicted from a measured table", async (t) => {
  const { input, folder } = readScenario("custom-protocol");
  const scenario = { ...input, nodes: 50, rounds: 30, trials: 1 };
  const stepped = await playTrials({ ...scenario, mode: "stepped" }, { folder });
  const simulated = await playTrials({ ...scenario, mode: "simulated" }, { folder });
  t.is(stepped.stateDigest, simulated.stateDigest);
  t.is(simulated.scenario.model.pInx, "measured");
  const [observed, predicted] = [
    simulated.observed.transitions.flat(),
    simulated.predicted.transitions.flat(),
  ];
  t.notDeepEqual(predicted, observed);
  observed.forEach((chance, cell) => near(t, predicted[cell], chance, 0.02, `cell ${cell}`));
});
