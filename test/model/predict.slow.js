import test from "ava";
import { InputError } from "#src/base/errors.js";
import { scratch } from "../base/scratch.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";
import { predictFor } from "./predict-for.js";
import { sampleOf } from "../support/tiers.js";

// The expected values come from an independent implementation, at the paper's size and with one tracer.
const PAPER = { nodes: 2500, tracers: 1 };
const LOSSY = { faults: { loss: "20%" } };
const RANDOM = { kind: "random", outDegree: 4 };
const RUNS = 512;
const BRIEF = { rounds: 10, model: { runs: 32 } };

/** Three and a half standard errors, for the model's sample and for the expected value's 800 runs or more. */
const slack = (sd, runs, alive = 1) => 3.5 * sd * Math.sqrt(1 / runs + 1 / (800 * alive));

const SPREADS = [
  ["Shuffle on a clique", { rounds: 60 }, 0, { round: 60, replication: [241, 118], coverage: [1631, 636] }],
  [
    "Shuffle on a lossy clique",
    { ...LOSSY, rounds: 90 },
    0.46,
    { round: 90, replication: [336, 120], coverage: [2066, 531] },
  ],
  [
    "Shuffle on a lossy random graph",
    { ...LOSSY, topology: RANDOM, rounds: 100 },
    0.46,
    { round: 100, replication: [363, 111], coverage: [2109, 467] },
  ],
  [
    "Shuffle on a lossy grid",
    { ...LOSSY, topology: "grid", rounds: 250 },
    0.52,
    { round: 250, replication: [225, 85], coverage: [1174, 406] },
  ],
  [
    "Newscast",
    { protocol: "newscast", rounds: 60 },
    0.72,
    { round: 60, replication: [452, 79], coverage: [2277, 325] },
  ],
  [
    "push-only Newscast",
    { protocol: "newscast-push", rounds: 100 },
    0.77,
    { round: 100, replication: [404, 105] },
  ],
  [
    "pull-only Newscast",
    { protocol: "newscast-pull", rounds: 100 },
    0.8,
    { round: 100, replication: [462, 78] },
  ],
];
for (const [name, scenario, extinct, { round, ...curves }] of sampleOf(SPREADS, 1, 4))
  test.serial(`the spread of ${name} is the known one`, async (t) => {
    const { predicted } = await predictFor({ ...PAPER, ...scenario, model: { runs: RUNS } });
    near(t, predicted.extinction, extinct, slack(Math.sqrt(extinct * (1 - extinct)), RUNS));
    for (const [curve, [mean, sd]] of Object.entries(curves))
      near(t, predicted[curve].mean[round], mean, slack(sd, predicted.survivors, 1 - extinct));
  });

for (const [topology, faults, rounds, expected] of sampleOf(
  [
    ["clique", { loss: "50%" }, 100, 0.201],
    [RANDOM, { loss: "50%" }, 1000, 0.227],
    ["grid", { loss: "20%" }, 1000, 0.251],
    ["grid", { requestLoss: "30%" }, 300, 0.2],
    ["grid", { replyLoss: "30%" }, 300, 0.275],
  ],
  0,
  4,
))
  test.serial(
    `self-consistent P_inx is ${expected} on ${JSON.stringify({ topology, faults })}`,
    async (t) => {
      const { predicted } = await predictFor({
        nodes: 2500,
        tracers: 0,
        topology,
        faults,
        rounds,
        model: { runs: 2 },
      });
      near(t, predicted.pInx, expected, 0.005);
    },
  );

test.serial("the protocol and the model both give the paper's table and pair states", async (t) => {
  const { observed, predicted } = await playTrials({ ...LOSSY, nodes: 2500, tracers: 0, rounds: 30 });
  const table = [
    [1, 0, 0, 0],
    [0.0711, 0.6089, 0.2844, 0.0356],
    [0, 0.2844, 0.6, 0.1156],
    [0, 0.1422, 0.1778, 0.68],
  ];
  near(t, observed.transitions, table, 0.005);
  near(t, predicted.transitions, table, 0.001);
  for (const { pairs, pSelect, pDrop } of [observed, predicted])
    near(t, [pairs.p11, pairs.p10, pSelect, pDrop], [0.04, 0.16, 0.5, 8 / 9], 0.002);
});

test.serial("an item spreads fastest at s = 53, and settles at N·c/n copies", async (t) => {
  const { bestExchangeSize, equilibriumCopies } = await predictFor({ ...PAPER, ...BRIEF });
  t.is(bestExchangeSize, 53);
  near(t, equilibriumCopies, 250_000 / 501, 1e-9);
  t.is((await predictFor({ ...BRIEF, protocol: "cyclon" })).bestExchangeSize, null);
});

test.serial("where items die out, a notice stands in place of N·c/n", async (t) => {
  const lossy = await predictFor({ nodes: 25, rounds: 200, faults: { loss: "20%" } });
  t.is(lossy.equilibriumCopies, null);
  t.regex(lossy.notices.join(), /N·c\/n is 5\.0 copies, but a survivor has 7\.\d by round 200/);
  // Without loss Shuffle keeps every item, however few its copies.
  const lossless = await predictFor({ nodes: 6, rounds: 200, tracers: 1 });
  near(t, lossless.equilibriumCopies, 600 / 501, 1e-9);
  t.deepEqual(lossless.notices, []);
});

test.serial("the rounds to coverage are found past the scenario's end, under its last faults", async (t) => {
  const scenario = { rounds: 30, model: { runs: 64 } };
  const { roundsToCoverage } = await predictFor({ ...scenario, timeline: [{ round: 30, loss: "100%" }] });
  const { mean } = (await predictFor({ ...scenario, rounds: 150 })).predicted.coverage;
  t.is(
    roundsToCoverage.half,
    mean.findIndex((nodes) => nodes >= 200),
  );
  t.is(
    roundsToCoverage.nearlyAll,
    mean.findIndex((nodes) => nodes >= 396),
  );
  t.true(roundsToCoverage.nearlyAll > 30);
});

test.serial("an equilibrium is where the model's own curve ends, or none is given", async (t) => {
  const crowded = await predictFor({ timeline: [{ round: 5, insert: "0-99" }] });
  near(t, crowded.equilibriumCopies, 40_000 / 610, 1e-9);
  near(t, crowded.predicted.replication.mean.at(-1), crowded.equilibriumCopies, 1.5);
  for (const scenario of [
    { ...LOSSY, topology: "grid", model: { pInx: "uniform" } },
    { model: { pInx: 0.3 } },
  ]) {
    const { equilibriumCopies, notices } = await predictFor(scenario);
    t.is(equilibriumCopies, null);
    t.regex(notices.join(), /does not keep the caches full/);
  }
  t.is((await predictFor({ ...LOSSY, exchangeSize: 100 })).equilibriumCopies, null);
});

test.serial("on a ring, larger messages than on a clique spread fastest", async (t) => {
  const ring = { nodes: 100, topology: "ring" };
  const { bestExchangeSize, roundsToCoverage } = await predictFor(ring);
  t.is(bestExchangeSize, 80);
  t.true(
    (await predictFor({ ...ring, exchangeSize: 80 })).roundsToCoverage.half < 0.85 * roundsToCoverage.half,
  );
});

test.serial("the round of half coverage is where the curve that is shown crosses it", async (t) => {
  for (const rounds of [50, 100]) {
    const { predicted, roundsToCoverage } = await predictFor({ ...LOSSY, exchangeSize: 100, rounds });
    t.is(
      roundsToCoverage.half,
      predicted.coverage.mean.findIndex((nodes) => nodes >= 200),
    );
  }
});

test.serial("a graph in two parts has no one equilibrium", async (t) => {
  const { folder, save } = scratch(t);
  save("pairs.txt", "0 1\n2 3\n");
  const sizes = { items: 10, cacheSize: 4, exchangeSize: 2 };
  const prediction = await predictFor({ ...BRIEF, ...sizes, topology: { file: "pairs.txt" } }, folder);
  t.like(prediction, { equilibriumCopies: null, roundsToCoverage: { nearlyAll: null } });
});

test.serial("a P_inx that is given sets P_drop", async (t) => {
  const { predicted } = await predictFor({ ...BRIEF, model: { pInx: 0.25, runs: 2 } });
  near(t, [predicted.pInx, predicted.pDrop], [0.25, 6 / 7], 1e-12);
});

test.serial("a prediction depends on its seed alone", async (t) => {
  const curveOf = async (seed) => (await predictFor({ ...BRIEF, ...LOSSY, seed })).predicted.coverage;
  t.deepEqual(await curveOf(1), await curveOf(1));
  t.notDeepEqual(await curveOf(1), await curveOf(2));
});

test.serial("a tracer that the timeline inserts gets curves of its own", async (t) => {
  const { predicted } = await predictFor({ ...BRIEF, timeline: [{ round: 4, insert: 7 }] });
  t.deepEqual(
    predicted.inserted.map(({ round, coverage }) => [round, coverage.mean[0], coverage.mean.length]),
    [[4, 1, 7]],
  );
});

test.serial("what the model leaves out of a scenario is listed", async (t) => {
  const broken = async (scenario) =>
    (await predictFor({ ...BRIEF, ...scenario })).assumptions.map(({ name }) => name);
  t.deepEqual(await broken(LOSSY), []);
  t.deepEqual(await broken({ faults: { delay: "5ms" }, timeline: [{ round: 2, crash: 1 }] }), [
    "overlap",
    "crashes",
  ]);
  t.deepEqual(await broken({ protocol: "cyclon", topology: "ring" }), ["mixing"]);
  t.deepEqual(await broken({ protocol: "newscast", cacheSize: 10, exchangeSize: 5 }), ["small-cache"]);
});

test.serial("a prediction with no end, or with loss to be measured, is refused", async (t) => {
  await t.throwsAsync(predictFor({ rounds: "unlimited" }), { instanceOf: InputError, message: /^rounds:/ });
  await t.throwsAsync(predictFor({ model: { loss: "measured" } }), {
    instanceOf: InputError,
    message: /^model\.loss:/,
  });
});
