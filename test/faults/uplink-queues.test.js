import test from "ava";
import { playTrial } from "#src/run/trial-runner.js";
import { upgradeTrials } from "#src/workloads/upgrade-trials.js";
import { openExperiment } from "#src/workloads/open.js";
import { near } from "../support/numbers.js";
import { UNINTERRUPTED } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";

/** Node 0 offers 400 kbit/s to node 1 in numbered datagrams of 4,000 bits. Gives them as they arrived. */
async function arrivals(faults, timeline) {
  const arrived = [];
  let serial = 0;
  const protocol = {
    onTick(node) {
      for (let copy = 0; copy < 10 && node.id === 0; copy++) node.send(1, String(serial++).padStart(470));
    },
    onMessage: (node, _state, _from, text) => void arrived.push({ number: Number(text), atMs: node.now }),
  };
  await playMessages({ protocol, mode: "stepped", nodes: 3, rounds: 40, faults, timeline });
  return arrived;
}

function assertInOrder(t, arrived) {
  const numbers = arrived.map(({ number }) => number);
  t.true(numbers.length > 50);
  t.deepEqual(
    numbers,
    numbers.toSorted((a, b) => a - b),
  );
}

const gapsMs = (arrived) => arrived.slice(1).map(({ atMs }, index) => atMs - arrived[index].atMs);
const SLOW = { rate: "80kbit", queue: "1s" };
const CUT = { from: 2, loss: "100%" };
const RULE = { from: 0, to: 1, ...SLOW };

for (const [name, [faults, change]] of Object.entries({
  "the queue's length": [SLOW, { queue: "500ms" }],
  "another fault": [SLOW, { corrupt: "0.0001%" }],
  "the place of the rule": [{ links: [CUT, RULE] }, { heal: true }],
  "the nodes of the rule": [{ links: [RULE] }, { links: [{ ...RULE, to: "1-2" }] }],
  "faults.rate for a rule": [SLOW, { rate: 0, links: [RULE] }],
  "a rule for faults.rate": [{ links: [RULE] }, { ...SLOW, links: [] }],
}))
  test(`a busy uplink keeps its order and its rate through a change of ${name}`, async (t) => {
    const arrived = await arrivals(faults, [{ round: 15, ...change }]);
    assertInOrder(t, arrived);
    const gaps = gapsMs(arrived);
    near(t, [Math.min(...gaps), Math.max(...gaps)], [50, 50], 1e-4);
  });

for (const [name, limited] of Object.entries({
  "faults.rate": (rate) => ({ ...SLOW, rate }),
  "a link rule": (rate) => ({ links: [{ ...RULE, rate }] }),
}))
  test(`a new value of ${name} holds for the datagrams behind those that wait`, async (t) => {
    const arrived = await arrivals(limited("80kbit"), [{ round: 15, ...limited("100kbit") }]);
    assertInOrder(t, arrived);
    t.deepEqual([...new Set(gapsMs(arrived).map((gapMs) => Math.round(gapMs)))], [50, 40]);
  });

for (const [name, [faults, change]] of Object.entries({
  "faults.rate": [SLOW, { rate: 0 }],
  "a link rule": [{ links: [RULE] }, { links: [] }],
}))
  test(`once ${name} is lifted, nothing is dropped, and nothing passes the queue`, async (t) => {
    const arrived = await arrivals(faults, [{ round: 15, ...change }]);
    assertInOrder(t, arrived);
    t.is(arrived.filter(({ number }) => number >= 150).length, 250);
    near(t, arrived.at(-1).atMs - arrived.at(-11).atMs, 100, 1e-4);
  });

test("a rate that is lifted and set again finds its queue, which stays bounded", async (t) => {
  const timeline = [
    { round: 15, rate: 0 },
    { round: 15, rate: "80kbit" },
    ...[20, 21, 22, 23].map((round) => ({ round, rate: 0, links: [{ ...RULE, both: round % 2 === 0 }] })),
  ];
  t.deepEqual(await arrivals(SLOW, timeline), await arrivals(SLOW, []));
});

test("a resume plays a stored trial again if its release emptied a queue, and keeps the others", async (t) => {
  const isKept = async (revision, change) => {
    const timeline = [{ round: 2, ...change }];
    const scenario = { protocol: "rumour", mode: "stepped", nodes: 4, rounds: 4, faults: SLOW, timeline };
    const experiment = await openExperiment(scenario, ".");
    const { start, end } = await playTrial(experiment, 0, UNINTERRUPTED);
    // A trial as those revisions stored it, but for its rounds.
    const record = {
      trial: 0,
      start: start.census.census,
      rounds: [],
      end: { ...end, state: end.parts.census },
    };
    const { done } = await upgradeTrials([{ record, revision }], experiment, () => undefined).next();
    return !done;
  };
  t.false(await isKept(1, { rate: "90kbit" }));
  t.false(await isKept(1, { rate: 0 }));
  t.true(await isKept(1, { loss: "10%" }));
  t.true(await isKept(2, { rate: "90kbit" }));
});
