import { rmSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { run } from "gossiplab";
import { scratch } from "../../base/scratch.js";
import { sets, terminal } from "../../support/cli.js";
import { near } from "../../support/numbers.js";
import { assertLedgerBalances, verdicts } from "./play.js";
import { sampleOf, studyTest } from "../../support/tiers.js";

const RUMOUR = { protocol: "rumour", mode: "stepped", nodes: 1000, tracers: 30, rounds: 120 };

// Demers et al. (1987), table 2: the residue and the messages a node, to two figures.
for (const [k, residue, traffic] of sampleOf(
  [
    [2, 0.2, 1.6],
    [3, 0.06, 2.8],
    [4, 0.021, 3.9],
    [5, 0.008, 4.9],
  ],
  0,
))
  test.serial(`a blind rumour with a coin leaves the published residue at k = ${k}`, async (t) => {
    const { observed, verdict } = await run({ ...RUMOUR, params: { k } });
    const error = observed.coverage.sd.at(-1) / 1000 / Math.sqrt(observed.tracers);
    near(t, observed.residue, residue, 3 * error + 0.001);
    near(t, observed.messagesPerNode / observed.tracers, traffic, 0.12);
    t.not(verdict, "disagrees");
  });

studyTest("at 20% loss the residue is exp(−m (1 − q))", async (t) => {
  const result = await run({ ...RUMOUR, faults: { loss: "20%" } });
  const [{ observed }, { observed: pushes }] = result.comparison;
  near(t, observed, Math.exp(-0.8 * pushes * (1 - observed)), 0.01);
  t.is(result.verdict, "agrees");
});

for (const protocol of sampleOf(["rumour", "anti-entropy", "averaging"], 1))
  test.serial(`${protocol} has one digest in both modes, with one worker or two`, async (t) => {
    const digests = new Set();
    for (const mode of ["stepped", "simulated"])
      for (const workers of [1, 2])
        digests.add(
          (await run({ protocol, mode, workers, nodes: 50, rounds: 12, trials: 3, faults: { loss: "10%" } }))
            .stateDigest,
        );
    t.is(digests.size, 1);
  });

test.serial("averaging keeps its sum across the workers of a live cluster", async (t) => {
  const result = await run({ protocol: "averaging", nodes: 100, rounds: 8, period: "200ms", workers: 2 });
  assertLedgerBalances(result);
  t.like(verdicts(result), { sum: "agrees" });
});

const MODES = [{ mode: "simulated" }, { mode: "stepped" }, { mode: "live" }, { mode: "live", workers: 2 }];
const runModule = (t, code, settings) =>
  run({
    protocol: scratch(t).save("mine.mjs", `export default { onMessage() {}, ${code} };`),
    nodes: 6,
    rounds: 2000,
    ...settings,
  });

test.serial("a handler that never returns is named, with its node and round", async (t) => {
  const code = "onTick(node) { while (node.id === 4 && node.round === 2); }";
  const message = /^mine.mjs: onTick has not returned for 5 s at node 4 in round 2/;
  await Promise.all(
    MODES.map((mode) =>
      t.throwsAsync(runModule(t, code, { ...mode, period: "500ms" }), { name: "RunFailure", message }),
    ),
  );
});

const START = "onTick: (node) => void (node.round === 1 && node.send((node.id + 3) % 6, 0))";
for (const [index, [name, code]] of Object.entries({
  circles: `${START}, onMessage: (node, state, from) => node.send(from, 0)`,
  multiplies: `${START}, onMessage(node) { for (const peer of node.neighbours()) node.send(peer, 0); }`,
  "comes from one loop": "onTick(node) { for (;;) node.send(0, 0); }",
}).entries())
  test.serial(`a storm that ${name} ends in an error in every mode`, async (t) => {
    for (const mode of sampleOf(MODES, index + 1))
      await t.throwsAsync(runModule(t, code, mode), {
        message: /^mine.mjs: on\w+ failed at node \d in round \d+: a storm of messages/,
      });
  });

test.serial("a report can be made again, and has no word of caches", async (t) => {
  const shell = terminal(t);
  await shell.run([
    "run",
    ...sets({ protocol: "anti-entropy", mode: "stepped", nodes: 30, rounds: 12 }),
    "--out",
    "whole",
  ]);
  const report = shell.read("whole/report.html");
  rmSync(join(shell.cwd, "whole/report.html"));
  await shell.run(["report", "whole"]);
  t.is(shell.read("whole/report.html"), report);
  t.notRegex(report.replace(/<style>.*<\/style>/s, ""), /P_inx|Item counts|Transitions|cacheSize/);
});

test.serial("a sweep varies params, and tabulates what such runs have", async (t) => {
  const shell = terminal(t);
  const { code, stdout } = await shell.run([
    "sweep",
    "rumour",
    "--set",
    "mode=simulated",
    "--vary",
    "params.k=2,4",
    "--out",
    "out",
  ]);
  t.is(code, 0);
  t.regex(stdout, /Residue/);
  const [headings, ...rows] = shell
    .read("out/sweep.csv")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  near(
    t,
    rows.map((row) => Number(row[headings.indexOf("observed_residue")])),
    [0.2, 0.02],
    0.02,
  );
  t.false(headings.includes("observed_p_inx"));
  t.regex(shell.read("out/figures/residue.svg"), /tone-predicted/);
});
