import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { predict, run } from "gossiplab";
import { playTrial } from "#src/run/trial-runner.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";
import { assertBalanced } from "../support/ledger.js";
import { playTrials, UNINTERRUPTED } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";
import { sampleOf, studyTest } from "../support/tiers.js";

const periods = [{ nodes: "50%", period: "400ms" }];
const HALF_SLOW = { periods, tracers: 0, tracerStream: { perRound: 10, lifetime: 20 } };

studyTest(
  "with half of the nodes at four times the period, the stream is an independent implementation's",
  async (t) => {
    for (const [loss, kind, reference] of sampleOf(
      [
        [0, "paper", [0, 3.75, 26]],
        [0.2, "stepwise", [0.358, 4.1, 22.2]],
      ],
      1,
    )) {
      const { verdict, observed, predicted } = await playTrials({
        ...HALF_SLOW,
        trials: 5,
        faults: { loss },
        model: { kind },
      });
      t.is(verdict, "agrees");
      for (const { stream } of [observed, predicted]) {
        t.true(Math.abs(stream.extinction[20] - reference[0]) < 0.02);
        t.true(Math.abs(stream.replication.mean[20] / reference[1] - 1) < 0.04);
        t.true(Math.abs(stream.coverage.mean[20] / reference[2] - 1) < 0.04);
      }
    }
  },
);

test("a model that ignored the periods would disagree", async (t) => {
  const experiment = await openExperiment({ ...HALF_SLOW, mode: "simulated", rounds: 80 }, ".");
  const results = resultBuilderFor({ ...experiment, periods: null });
  results.addTrial(await playTrial(experiment, 0, UNINTERRUPTED));
  await results.finish();
  const { checks } = results.result({ partial: false, failure: null });
  for (const name of ["replication", "coverage", "turnover", "reach"])
    t.is(checks.find((check) => check.name === name).verdict, "disagrees", name);
});

studyTest("the message protocols' models and predict follow the periods too", async (t) => {
  for (const protocol of ["rumour", "anti-entropy", "averaging"]) {
    const { checks } = await playMessages({ protocol, periods, nodes: 200, rounds: 60, trials: 30 });
    t.true(
      checks.some(({ verdict }) => verdict === "agrees") &&
        checks.every(({ verdict }) => verdict !== "disagrees"),
      protocol,
    );
  }
  const chanceWith = async (settings) =>
    (await predict({ nodes: 100, rounds: 40, ...settings }, { reach: 0.5 })).chanceToReach;
  t.true((await chanceWith({ periods })) < (await chanceWith({})) - 0.05);
});

test("the digest is the same in both modes, with any workers", async (t) => {
  const scenario = { periods, nodes: 60, rounds: 20, trials: 3, faults: { loss: 0.1 }, ...LIGHT_MODEL };
  const digests = new Set();
  for (const mode of ["stepped", "simulated"])
    for (const workers of [1, 2]) digests.add((await run({ ...scenario, mode, workers })).stateDigest);
  t.is(digests.size, 1);
});

test("Shuffle with a tenth of its nodes paused again and again agrees with the stepwise model, and not the paper's", async (t) => {
  const timeline = Array.from({ length: 15 }, (_, spell) => [
    { round: 10 * spell + 5, pause: `${(spell % 10) * 40}-${(spell % 10) * 40 + 39}` },
    { round: 10 * spell + 12, unpause: "all" },
  ]).flat();
  const result = await playTrials({
    mode: "stepped",
    rounds: 150,
    tracerStream: "auto",
    timeline: timeline.slice(0, -1),
  });
  assertBalanced(t, result);
  t.true(result.datagrams.dropped.shutdown > 0);
  t.like(result, { verdict: "disagrees", overload: null, stepwise: { verdict: "agrees" } });
  t.true(result.assumptions.some(({ name }) => name === "pauses"));
});

test.serial("a live cluster over two workers is paused by command, and its files keep that", async (t) => {
  const shell = terminal(t);
  const settings = {
    nodes: 20,
    items: 40,
    cacheSize: 8,
    exchangeSize: 4,
    rounds: "unlimited",
    period: "200ms",
    workers: 2,
    ...LIGHT_MODEL,
  };
  const cluster = shell.start(["run", "--json", "--out", "runs/live", ...sets(settings)]);
  await cluster.says(/Dashboard/);
  const steer = async (...words) => (await shell.run(words)).stdout;
  t.regex(await steer("pause", "8-11"), /^From round \d+: pause 8-11/);
  t.regex(await steer("status"), /20 of 20 nodes up, 4 paused/);
  await steer("unpause", "9-10");
  await steer("stop");
  const result = (await cluster.ended).json();
  assertBalanced(t, result);
  t.true(result.datagrams.waited > 0);
  t.regex(shell.read("runs/live/replay.yaml"), /pause: 8-11[^]*unpause: 9-10/);
  t.deepEqual(shell.read("runs/live/events.csv").match(/\d+,(un)?pause/g), [
    "8,pause",
    "9,pause",
    "10,pause",
    "11,pause",
    "9,unpause",
    "10,unpause",
  ]);
});

test("the report has each group's figures", async (t) => {
  const out = join(scratch(t).folder, "run");
  await run({ protocol: "anti-entropy", mode: "simulated", nodes: 20, rounds: 20, periods }, { out });
  t.regex(readFileSync(join(out, "report.html"), "utf8"), /Nodes by their period[^]*the others/);
});
