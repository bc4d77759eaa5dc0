import test from "ava";
import { sum } from "#src/base/totals.js";
import { Conditions } from "#src/faults/conditions.js";
import { Injector } from "#src/faults/injector.js";
import { openExperiment } from "#src/workloads/open.js";
import { near, nearShare } from "../support/numbers.js";

const DRAWS = 40_000;

async function injectorWith(faults) {
  const { plannedFaults, ...network } = await openExperiment({ faults }, ".");
  const injector = new Injector(network, { seed: 1 }, 0);
  injector.set(plannedFaults[0]);
  return Object.assign(injector, { faults: plannedFaults[0] });
}

/** What becomes of one datagram in each round, from node 0 to node 1. */
async function passages(faults, isRequest = true) {
  const injector = await injectorWith(faults);
  return Array.from({ length: DRAWS }, (_, round) => ({ ...injector.decide(0, 1, isRequest, round) }));
}

const count = (values, holds) => values.filter(holds).length;
const mean = (values) => sum(values) / values.length;
const isLost = ({ dropped }) => dropped === "loss";

/** The mean length of the runs of `true`. */
const meanRun = (flags) => count(flags, Boolean) / count(flags, (flag, at) => flag && !flags[at - 1]);

test("loss takes its share of requests and of replies, independently", async (t) => {
  const injector = await injectorWith({ loss: "20%" });
  const fates = Array.from({ length: DRAWS }, (_, round) => [
    isLost(injector.decide(0, 1, true, round)),
    isLost(injector.decide(1, 0, false, round)),
  ]);
  nearShare(
    t,
    count(fates, ([request]) => request),
    DRAWS,
    0.2,
  );
  nearShare(
    t,
    count(fates, ([, reply]) => reply),
    DRAWS,
    0.2,
  );
  nearShare(
    t,
    count(fates, ([request, reply]) => request && reply),
    DRAWS,
    0.04,
  );
  near(t, meanRun(fates.map(([request]) => request)), 1 / 0.8, 0.03);
});

test("requestLoss and replyLoss each override loss in one direction", async (t) => {
  for (const [faults, request, reply] of [
    [{ requestLoss: 0.3 }, 0.3, 0],
    [{ loss: 1, replyLoss: 0.1 }, 1, 0.1],
  ]) {
    nearShare(t, count(await passages(faults, true), isLost), DRAWS, request);
    nearShare(t, count(await passages(faults, false), isLost), DRAWS, reply);
  }
});

test("burstLoss has Gilbert and Elliott's mean, and bursts of 1/r on each link", async (t) => {
  const injector = await injectorWith({ burstLoss: { p: 0.05, r: 0.2 } });
  const links = [
    [0, 1],
    [1, 0],
    [0, 2],
  ];
  const lost = links.map(() => []);
  for (let round = 0; round < DRAWS; round++) {
    // A change of another setting must not end a burst.
    if (round % 10 === 0) injector.set({ ...injector.faults, duplicate: round % 20 === 0 ? 0.1 : 0 });
    const isDropped = ([from, to], link) =>
      injector.decide(from, to, link < 2, round).dropped === "burstLoss";
    links.map(isDropped).forEach((flag, link) => lost[link].push(flag));
  }
  for (const flags of lost) {
    near(t, count(flags, Boolean) / DRAWS, 0.2, 0.02, "mean");
    near(t, meanRun(flags), 5, 0.45, "burst length");
  }
  near(
    t,
    count(lost[0], (flag, round) => flag && lost[1][round]) / DRAWS,
    0.04,
    0.01,
    "both directions at once",
  );
});

test("burstLoss weighs bad and good, and has its mean from a link's first datagram on", async (t) => {
  const injector = await injectorWith({ burstLoss: { p: 0.1, r: 0.3, bad: 0.8, good: 0.04 } });
  const firsts = Array.from(
    { length: DRAWS },
    (_, link) => injector.decide(link % 200, 200 + Math.floor(link / 200), true, link).dropped,
  );
  nearShare(t, count(firsts, Boolean), DRAWS, (0.1 * 0.8 + 0.3 * 0.04) / 0.4);
});

test("delay alone is exact", async (t) => {
  t.true((await passages({ delay: "12.5ms" })).every(({ delayMs }) => delayMs === 12.5));
});

// For each distribution: pairs of a distance from the delay, in jitters, and the share of datagrams below it.
const paretoBelow = (jitters) => [jitters, 1 - (1.5 + (jitters * Math.sqrt(3)) / 2) ** -3];
const QUANTILES = {
  uniform: [
    [-1, 0],
    [-0.5, 0.25],
    [0, 0.5],
    [0.8, 0.9],
    [1, 1],
  ],
  normal: [
    [-2, 0.02275],
    [-1, 0.15866],
    [0, 0.5],
    [1, 0.84134],
    [2, 0.97725],
  ],
  pareto: [[-0.58, 0], ...[-0.4, 0, 1, 4].map(paretoBelow)],
};
for (const [distribution, quantiles] of Object.entries(QUANTILES))
  test(`${distribution} jitter has its shape around the delay`, async (t) => {
    const delays = (await passages({ delay: "50ms", jitter: "5ms", distribution })).map(
      ({ delayMs }) => delayMs,
    );
    near(t, mean(delays), 50, 0.1, "mean");
    for (const [jitters, share] of quantiles)
      nearShare(
        t,
        count(delays, (delayMs) => delayMs < 50 + 5 * jitters),
        DRAWS,
        share,
        `below ${jitters}`,
      );
  });

test("reorder sends its share at once, and delays the rest", async (t) => {
  const all = await passages({ delay: "10ms", reorder: 0.25 });
  nearShare(
    t,
    count(all, ({ reordered }) => reordered),
    DRAWS,
    0.25,
  );
  t.true(all.every(({ reordered, delayMs }) => delayMs === (reordered ? 0 : 10)));
});

test("duplicate and corrupt take their shares, and corrupt strikes anywhere", async (t) => {
  nearShare(
    t,
    count(await passages({ duplicate: 0.15 }), ({ duplicated }) => duplicated),
    DRAWS,
    0.15,
  );
  const places = (await passages({ corrupt: 0.1 })).flatMap(({ damagedAt }) => damagedAt ?? []);
  nearShare(t, places.length, DRAWS, 0.1);
  nearShare(
    t,
    count(places, (place) => place < 0.25),
    places.length,
    0.25,
  );
});

test("turning one fault on changes no other's decisions", async (t) => {
  const [alone, among] = [
    await passages({ loss: 0.3 }),
    await passages({ loss: 0.3, corrupt: 0.2, delay: "1ms" }),
  ];
  t.true(alone.every((passage, round) => isLost(passage) === isLost(among[round])));
});

test("a link rule covers one direction, or both, and no other pair", async (t) => {
  const routes = [
    [0, 5],
    [5, 0],
    [0, 1],
    [5, 6],
    [0, 20],
  ];
  for (const both of [false, true]) {
    const injector = await injectorWith({ links: [{ from: "0-4", to: "5-9", both, loss: 1 }] });
    t.deepEqual(
      routes.map(([from, to]) => injector.decide(from, to, true, 0).dropped),
      ["link", both ? "link" : null, null, null, null],
    );
  }
});

test("a link rule's faults come on top of everyone's", async (t) => {
  const all = await passages({ loss: 0.2, delay: "3ms", links: [{ from: 0, loss: 0.5, delay: "4ms" }] });
  nearShare(t, count(all, isLost), DRAWS, 0.2);
  nearShare(
    t,
    count(all, ({ dropped }) => dropped === "link"),
    DRAWS,
    0.4,
  );
  t.true(all.every(({ dropped, delayMs }) => dropped !== null || delayMs === 7));
});

test("churn crashes its share of the running nodes, each for downRounds, and stops at 0", async (t) => {
  const faults = { churn: { rate: 0.02, downRounds: 5 } };
  const { scenario, names } = await openExperiment({ faults, timeline: [{ round: 150, churn: 0 }] }, ".");
  const conditions = new Conditions(scenario, names, 0);
  const crashedIn = new Map();
  const outages = [];
  let exposed = 0;
  for (let round = 0; round < 160; round++) {
    const events = conditions.enterNext();
    for (const { kind, node } of events) {
      if (kind === "crash") crashedIn.set(node, round);
      if (kind === "restart") outages.push(round - crashedIn.get(node));
    }
    if (round < 150) exposed += 400 - conditions.downCount + count(events, ({ kind }) => kind === "crash");
  }
  nearShare(t, outages.length, exposed, 0.02);
  t.deepEqual(new Set(outages), new Set([5]));
  t.is(conditions.downCount, 0);
});
