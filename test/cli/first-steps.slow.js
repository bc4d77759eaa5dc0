import { execFileSync } from "node:child_process";
import test from "ava";
import { wrappedWithCommand } from "#src/base/terminal.js";
import { meantCommand } from "#src/cli/guesses.js";
import { newExchangeCounts } from "#src/engine/counters.js";
import { balance, newLedger } from "#src/network/ledger.js";
import { bundledScenarios } from "#src/scenario/source.js";
import { overloadOf } from "#src/verdict/overload.js";
import { scenarioSchema } from "#src/workloads/open.js";
import { terminal } from "../support/cli.js";
import { unixTest } from "../support/tiers.js";

const COMMANDS = new Map(
  ["run", "list", "fault"].map((name) => [
    name,
    new Map([
      ["--set", true],
      ["--out", true],
      ["--nodes", true],
      ["--json", false],
    ]),
  ]),
);

const KNOWN = { commands: COMMANDS, scenarioKeys: Object.keys(scenarioSchema.shape) };

test("a wrong guess gets the right command, and a right command no guess", (t) => {
  for (const [typed, meant] of Object.entries({
    "delay 20ms": "fault delay=20ms",
    "replyloss=5%": "fault replyLoss=5%",
    "fault jitter 5ms": "fault jitter=5ms",
    "run nodes=50": "run --nodes 50",
    "run churn --json loss=5% --cache-size 9": "run churn --json --loss 5% --set cacheSize=9",
    quickstart: "run quickstart",
    "start mine.yaml": "run mine.yaml",
    ls: "list",
  }))
    t.is(meantCommand(typed.split(" "), KNOWN), `gossiplab ${meant}`);
  for (const typed of [
    "run --set nodes=50 --out a=b",
    "run --nodes=5",
    "fault loss=1 delay=2ms",
    "--help",
    "constructor",
  ])
    t.is(meantCommand(typed.split(" "), KNOWN), null);
});

test("init writes a scenario that the flags change as --set does, and overwrites nothing", async (t) => {
  const shell = terminal(t);
  t.is((await shell.run(["init"])).code, 0);
  t.is((await shell.run(["init", "scenario.yaml"])).code, 2);
  const flags =
    "--nodes 9 --loss 1 --delay 0 --protocol newscast --topology ring --mode simulated --rounds 2 --trials 2 --seed 4 --set seed=5";
  const { json, stderr } = await shell.run(["predict", "scenario.yaml", "--json", ...flags.split(" ")]);
  t.like(json().scenario, {
    nodes: 9,
    faults: { loss: 1, delay: "0ms" },
    protocol: "newscast",
    topology: "ring",
    mode: "simulated",
    rounds: 2,
    trials: 2,
    seed: 5,
  });
  t.regex(stderr, /a loss of 1 is 100%/);
  const { scenarios } = (await shell.run(["list", "--json"])).json();
  t.deepEqual(
    scenarios.map(({ name }) => name),
    bundledScenarios(),
  );
});

test("--loss says when the scenario's replyLoss overrides it", async (t) => {
  const shell = terminal(t);
  const small = ["averaging", "--nodes", "9", "--rounds", "2", "--mode", "simulated"];
  const told = async (...words) => /faults\.replyLoss=null/.test((await shell.run(words)).stderr);
  const outcomes = await Promise.all([
    told("run", ...small, "--loss", "0"),
    told("sweep", ...small, "--vary", "faults.loss=0,10%"),
    told("predict", ...small, "--loss", "0"),
    told("predict", ...small, "--loss", "0", "--set", "faults.replyLoss=null"),
  ]);
  t.deepEqual(outcomes, [true, true, true, false]);
});

unixTest(
  "an overload's remedy has a period for the rate that was reached, and a shell reads it back",
  (t) => {
    const command = ["echo", "my run.yaml", ...Array(4).fill(["--set", "name=it's a $long name"]).flat()];
    const run = { scenario: { mode: "live" }, traffic: { periodMs: 100 }, command };
    const overload = overloadOf(
      run,
      { ...newExchangeCounts(), started: 250, missedTicks: 750 },
      balance(newLedger()),
    );
    t.notRegex(overload.remedy, /real network/);
    const lines = wrappedWithCommand(overload.remedy, overload.command);
    t.true(lines.every(({ length }) => length <= 78));
    const pasted = lines.slice(lines.findIndex((line) => line.includes("echo"))).join("\n");
    t.is(
      execFileSync("sh", ["-c", pasted], { encoding: "utf8" }),
      `${command.slice(1).join(" ")} --set period=600ms\n`,
    );
  },
);
