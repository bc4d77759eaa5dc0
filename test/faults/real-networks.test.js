import test from "ava";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";
import { playTrial, small } from "../engine/records.js";
import { assertBalanced } from "../support/ledger.js";
import { near, nearShare } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";
import { watchDatagrams } from "../support/wiretap.js";
import { playMessages } from "../workloads/messages/play.js";

const LINKS = [
  ["0", "1", 3, 0.1],
  ["1", "0", 11.5, 0.3],
  ["1", "2", 20, 0],
  ["2", "3", 0.25, 0.5],
  ["3", "0", 7, 0.2],
];
const csvOf = (links) => ["source,target,delay,loss", ...links].join("\n");
const fileOf = (t, settings = {}) => ({
  file: scratch(t).save("net.csv", csvOf(LINKS)),
  ...{ directed: true, delay: "delay", delayUnit: "ms", loss: "loss", ...settings },
});
const tiny = (settings) => small({ nodes: undefined, items: 12, tracers: 0, ...settings });

test.serial("each link has the delay and the loss of its file, on top of the faults", async (t) => {
  const datagrams = watchDatagrams(t);
  const trial = await playTrial(tiny({ topology: fileOf(t), rounds: 2000, faults: { delay: "1ms" } }));
  assertBalanced(t, trial);
  const waysBack = LINKS.slice(2).map(([from, to, ...values]) => [to, from, ...values]);
  for (const [from, to, delayMs, loss] of [...LINKS, ...waysBack]) {
    const sent = datagrams.filter((datagram) => `${datagram.from} ${datagram.to}` === `${from} ${to}`);
    const times = sent.flatMap(({ sentMs, arrivedMs }) => (arrivedMs === null ? [] : arrivedMs - sentMs));
    t.true(sent.length > 400);
    nearShare(t, sent.length - times.length, sent.length, loss, `loss from ${from} to ${to}`);
    near(t, [Math.min(...times), Math.max(...times)], [delayMs + 1, delayMs + 1], 1e-5);
  }
  t.is(trial.datagrams.dropped.link, datagrams.filter(({ arrivedMs }) => arrivedMs === null).length);
});

test.serial("a saturated uplink carries its rate, headers included, and drops the rest", async (t) => {
  const datagrams = watchDatagrams(t);
  const trial = await playTrial(small({ rounds: 400, faults: { rate: "2kbit", queue: "1s" } }));
  assertBalanced(t, trial);
  t.true(trial.datagrams.dropped.rate > 1000);
  for (let node = 0; node < 25; node++) {
    const arrived = datagrams.filter(({ from, arrivedMs }) => from === node && arrivedMs !== null);
    const bits = 8 * arrived.slice(1).reduce((sum, { udpPayload }) => sum + udpPayload + 28, 0);
    near(t, bits / ((arrived.at(-1).arrivedMs - arrived[0].arrivedMs) / 1000), 2000, 1);
  }
});

test.serial("a rate in a link rule, or from a later round, holds only there and then", async (t) => {
  const datagrams = watchDatagrams(t);
  const timeline = [
    { round: 5, links: [{ from: 3, rate: "64kbit" }] },
    { round: 15, links: [] },
  ];
  await playTrial(small({ timeline }));
  const isHeld = ({ sentMs, arrivedMs }) => arrivedMs > sentMs + 1e-5;
  const isCovered = ({ from, sentMs }) => from === 3 && sentMs >= 500 && sentMs < 1500;
  t.true(datagrams.some(isCovered));
  t.deepEqual(datagrams.filter(isHeld), datagrams.filter(isCovered));
});

test("rate: 0 changes nothing, and nor do values that are not asked for", async (t) => {
  const outcome = async (scenario) => {
    const { state, datagrams } = await playTrial(scenario);
    return { state, datagrams };
  };
  t.deepEqual(await outcome(small({ faults: { rate: 0 } })), await outcome(small()));
  const { save } = scratch(t);
  const [full, bare] = [csvOf(LINKS), LINKS.map((link) => link.slice(0, 2)).join("\n")];
  t.deepEqual(
    await outcome(tiny({ topology: save("a.csv", full) })),
    await outcome(tiny({ topology: save("b.csv", bare) })),
  );
});

test("a link's loss is the same with and without sockets", async (t) => {
  const scenario = tiny({
    topology: fileOf(t, { delay: undefined, delayUnit: undefined }),
    model: { runs: 2 },
  });
  const [stepped, simulated] = [
    await playTrials({ ...scenario, mode: "stepped" }),
    await playTrials(scenario),
  ];
  t.is(stepped.stateDigest, simulated.stateDigest);
  t.true(simulated.datagrams.dropped.link > 0);
  t.true(simulated.assumptions.some(({ name }) => name === "links"));
  t.like(simulated.topology.file, { format: "csv", nodes: 4, edges: 5, loss: { from: "loss", max: 0.5 } });
});

test("the bytes that a node sends are counted and predicted", async (t) => {
  const { observed, predicted } = await playTrials({
    nodes: 100,
    rounds: 40,
    faults: { loss: "20%" },
    model: { runs: 2 },
  });
  // Ten requests and eight replies a second, each of 120 bytes under 28 of headers.
  near(t, predicted.bytesPerSecond, 18 * 148, 1e-6);
  near(t, observed.bytesPerSecond, 18 * 148, 40);
  near(t, observed.deliveredBytesPerSecond, 0.8 * 18 * 148, 60);
});

test("a site names the nodes that are spread over it", async (t) => {
  const topology = { file: "configs/maps/continents.gml", spread: true };
  const { names } = await openExperiment({ topology, nodes: 33 }, ".");
  t.deepEqual(
    ["São Paulo", "site:4", "4", "London,Sydney"].map((set) => names.resolve(set)),
    [[12, 13, 14], [12, 13, 14], [4], [0, 1, 2, 30, 31, 32]],
  );
});

test("a rate charges a message's JSON and 28 bytes, each duplicate, and nothing that is lost", async (t) => {
  const flood = (count, faults) => {
    const onTick = (node) =>
      node.id === 0 && Array.from({ length: count }, () => node.send(1, "x".repeat(50)));
    return playMessages({
      protocol: { onTick, onMessage() {} },
      mode: "stepped",
      nodes: 2,
      rounds: 20,
      faults,
    });
  };
  t.deepEqual((await flood(9, { rate: "64kbit" })).datagrams.bytes, { sent: 14_400, delivered: 14_400 });
  for (const faults of [{ duplicate: "100%" }, { loss: "50%" }, { burstLoss: "40%" }])
    near(t, (await flood(40, { rate: "64kbit", ...faults })).datagrams.bytes.delivered, 16_000, 200);
  const { dropped } = (await flood(40, { links: [{ rate: "64kbit", loss: "10%" }] })).datagrams;
  nearShare(t, dropped.link, 800, 0.1);
  near(t, dropped.rate + dropped.link, 600, 3);
});

test("links that are too slow for the timeout get a notice", async (t) => {
  const { notices } = await openExperiment(tiny({ topology: fileOf(t), period: "40ms" }), ".");
  t.regex(notices.join(), /topology.delay: on some links a round trip takes at least the timeout \(32ms\)/);
});

test("what a run cannot honour is refused with its key", async (t) => {
  const refused = [
    [{ topology: fileOf(t), faults: { delay: "2990ms" } }, /faults.delay: .*30 periods/],
    [{ topology: fileOf(t), nodes: 8 }, /topology.spread: true/],
    [{ topology: fileOf(t, { spread: true }) }, /topology.spread: .*Set nodes/],
    [{ topology: fileOf(t, { delay: undefined }) }, /topology.delayUnit: nothing here uses it/],
    [{ topology: { file: fileOf(t).file, routing: "shortest" } }, /topology.routing: nothing here uses it/],
    [{ topology: fileOf(t, { speed: "0.5c" }) }, /topology.speed: nothing here uses it/],
    [{ topology: fileOf(t, { delay: "20ms" }) }, /set faults.delay/],
    [{ topology: { kind: "ring", delay: "latency" } }, /topology.delay: a ring topology has none/],
    [{ faults: { rate: 64 } }, /faults.rate: .*unit/],
    [{ faults: { rate: "8kbps" } }, /64kbit or 8kbit/],
    [{ faults: { queue: "1s" } }, /faults.queue: .*Set rate too/],
  ];
  for (const [settings, message] of refused)
    await t.throwsAsync(openExperiment(tiny(settings), "."), { name: "InputError", message });
});

/** A line of nodes, 4 ms apart. Node 0 sends to `target`, which answers. Gives the time of the round trip. */
async function roundTripOnLine(t, nodes, target, { directed = false, from = 0 } = {}) {
  const links = Array.from({ length: nodes - 1 }, (_, node) => [node, node + 1, 4, 0]);
  const topology = fileOf(t, { file: scratch(t).save("line.csv", csvOf(links)), directed });
  let tookMs;
  const protocol = {
    onTick: (node) => void (node.id === from && node.send(target, node.now)),
    onMessage(node, _state, sender, sentMs) {
      if (node.id === from) tookMs = node.now - sentMs;
      else node.send(sender, sentMs);
    },
  };
  await playMessages({
    protocol,
    topology,
    mode: "stepped",
    rounds: 2,
    faults: { links: [{ delay: "1ms" }] },
  });
  return tookMs;
}

test("a module that keeps to its neighbours runs on a map with too many sites, or too long a path", async (t) => {
  near(t, await roundTripOnLine(t, 2001, 1), 10, 1e-5);
  near(t, await roundTripOnLine(t, 2001, 1, { directed: true }), 10, 1e-5);
  near(t, await roundTripOnLine(t, 800, 3), 26, 1e-5);
});

test("one that needs a path on a map with too many sites fails, and cyclon is refused there", async (t) => {
  const message =
    /onTick failed at node \d in round 0: it sent to "2", to which the topology file has no link/;
  await t.throwsAsync(roundTripOnLine(t, 2001, 2), { message });
  await t.throwsAsync(roundTripOnLine(t, 2001, 2, { directed: true, from: 3 }), { message });
  const links = Array.from({ length: 2000 }, (_, node) => [node, node + 1, 4, 0]);
  const topology = fileOf(t, { file: scratch(t).save("line.csv", csvOf(links)) });
  await t.throwsAsync(openExperiment({ protocol: "cyclon", mode: "stepped", topology }, "."), {
    message: /this protocol contacts nodes that the file does not link/,
  });
});
