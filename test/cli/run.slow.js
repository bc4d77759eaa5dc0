import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { linuxTest } from "../support/tiers.js";

const QUICK = sets({ mode: "simulated", nodes: 100, rounds: 30, faults: { loss: 0.2 } });

test("a run prints a summary, and leaves a folder that can be run again but not overwritten", async (t) => {
  const shell = terminal(t);
  const { code, stdout } = await shell.run(["run", ...QUICK, "--out", "first", "--verbose"]);
  t.is(code, 0);
  for (const part of [
    /observed +predicted/,
    /P_inx +0\.\d{4} +0\.\d{4}/,
    /│.*●/,
    /Reply lost/,
    /unexplained +0/,
    /Verdict: agrees/,
    /Files in first/,
  ])
    t.regex(stdout, part);

  t.false(stdout.includes("\x1b"));
  t.deepEqual(readdirSync(join(shell.cwd, "first")).sort(), [
    "events.csv",
    "figures",
    "log.jsonl",
    "report.html",
    "result.json",
    "scenario.yaml",
    "series.csv",
    "tracers.csv",
  ]);
  t.is(shell.read("first", "series.csv").trim().split("\n").length, 1 + 31);

  const stored = shell.read("first", "result.json");
  const again = await shell.run(["run", "first/scenario.yaml", "--json", "--strict"]);
  t.is(again.code, 0);
  t.is(again.json().stateDigest, JSON.parse(stored).stateDigest);
  const refused = await shell.run(["run", ...QUICK, "--out", "first"]);
  t.is(refused.code, 2);
  t.regex(refused.stderr, /never overwrites/);
  t.is(shell.read("first", "result.json"), stored);
});

test("--strict exits with 3 when the model is told the wrong loss", async (t) => {
  const { code, json } = await terminal(t).run([
    "run",
    ...QUICK,
    "--set",
    "model.loss=0",
    "--strict",
    "--json",
  ]);
  t.deepEqual([code, json().verdict], [3, "disagrees"]);
});

const MISTAKES = [
  [["run", "--set", "nodse=4"], /unknown key "nodse". Did you mean nodes\?/],
  [["run", "quickstrat"], /Did you mean quickstart\?/],
  [["run", "--strikt"], /unknown option/],
  [["run", "--resume"], /--resume DIR/],
  [["loss", "20"], /Did you mean 20%\?/],
  [["predict", "playground"], /rounds: a prediction must end/],
];
for (const [args, message] of MISTAKES)
  test(`${args.join(" ")} is bad input, and leaves nothing behind`, async (t) => {
    const shell = terminal(t);
    const { code, stderr, json } = await shell.run([...args, "--json"]);
    t.is(code, 2);
    t.regex(stderr, message);
    t.notRegex(stderr, /\n +at /);
    t.regex(json().error, message);
    t.deepEqual(readdirSync(shell.cwd), []);
  });

test("a folder that cannot be made is found before the run", async (t) => {
  const shell = terminal(t);
  writeFileSync(join(shell.cwd, "file"), "");
  const { code, stderr } = await shell.run(["run", "--out", "file/run"]);
  t.is(code, 2);
  t.regex(stderr, /Cannot write to file\/run: a part of that path is a file/);
});

linuxTest("too few file descriptors is found before the launch", async (t) => {
  const shell = terminal(t);
  const { code, stderr } = await shell.run(["run", "--out", "run"], {
    via: ["sh", "-c", 'ulimit -n 300 && exec "$@"', "sh"],
  });
  t.is(code, 2);
  t.regex(
    stderr,
    /400 sockets in one process need 464 file descriptors, and the hard limit \("ulimit -Hn"\) is 300/,
  );
  t.notRegex(stderr, /ulimit -n/);
  t.false(existsSync(join(shell.cwd, "run")));
});

for (const signal of ["SIGINT", "SIGTERM"])
  test(`${signal} ends a run early, with its results so far`, async (t) => {
    const shell = terminal(t);
    const { child, says, ended } = shell.start([
      "run",
      "--out",
      "run",
      ...sets({ nodes: 20, period: "40ms", rounds: 5000, timeline: [{ round: 5, loss: 0.1 }] }),
    ]);
    await says(/round 5: loss 10%/);
    child.kill(signal);
    const { code, stdout } = await ended;
    const result = JSON.parse(shell.read("run", "result.json"));
    t.is(code, 0);
    t.regex(stdout, /PARTIAL/);
    t.true(result.partial && result.rounds >= 5);
    t.is(result.observed.nodesUp.length, result.rounds + 1);
    t.false(existsSync(join(shell.cwd, "run", "control.json")));
  });

test("results that cannot be written are still printed", async (t) => {
  const shell = terminal(t);
  const { child, says, ended } = shell.start([
    "run",
    "--json",
    "--out",
    "run",
    ...sets({ nodes: 20, rounds: "unlimited" }),
  ]);
  await says(/Run folder/);
  mkdirSync(join(shell.cwd, "run", "result.json", "in the way"), { recursive: true });
  child.kill("SIGTERM");
  const { code, stderr, json } = await ended;
  t.is(code, 1);
  t.regex(stderr, /Cannot write .*result\.json/);
  t.is(json().scenario.nodes, 20);
});

test("control characters in a name do not reach the terminal", async (t) => {
  const { stdout, stderr } = await terminal(t).run([
    "run",
    ...QUICK,
    "--verbose",
    ...sets({ name: "\x1b[2Jwiped" }),
  ]);
  t.true(stdout.includes("[2Jwiped"));
  t.false((stdout + stderr).includes("\x1b"));
});

test("predict gives the model's figures in words and as JSON", async (t) => {
  const shell = terminal(t);
  const args = [
    "predict",
    ...sets({ faults: { loss: 0.2 }, tracers: 0, model: { pInx: "uniform", runs: 64 } }),
  ];
  const { stdout } = await shell.run(args);
  t.regex(stdout, /01 +0\.0711 +0\.6089 +0\.2844 +0\.0356/);
  t.regex(stdout, /exchange size that spreads fastest +53/);
  t.is((await shell.run([...args, "--json"])).json().equilibriumCopies, 80);
  t.deepEqual(readdirSync(shell.cwd), []);
});
