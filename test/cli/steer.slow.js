import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";
import { unixTest } from "../support/tiers.js";

async function up(shell, out) {
  const cluster = shell.start([
    "run",
    "playground",
    "--out",
    out,
    ...sets({ ...LIGHT_MODEL, nodes: 16, period: "100ms" }),
  ]);
  await cluster.says(/Run folder/);
  return cluster;
}

unixTest("every command steers the cluster that runs from this folder, and is recorded", async (t) => {
  const shell = terminal(t);
  const cluster = await up(shell, "deep/down");
  const { token } = JSON.parse(shell.read("deep/down/control.json"));
  t.is(statSync(join(shell.cwd, "deep/down/control.json")).mode & 0o777, 0o600);
  const commands = [
    [["loss", "12.5%"], { loss: 0.125 }],
    [
      ["fault", "replyLoss=0,3", "delay=2ms", "burstLoss.p=1%"],
      { replyLoss: 0.3, delay: "2ms", burstLoss: { p: 0.01, r: 0.99, bad: 1, good: 0 } },
    ],
    [["insert"], { insert: "random" }],
    [["crash", "0-3", "--lose-cache"], { crash: { nodes: "0-3", cache: "lost" } }],
    [["restart", "0,1"], { restart: { nodes: "0,1", cache: "kept" } }],
    [["partition", "50%"], { partition: "50%" }],
    [["heal"], { heal: true }],
  ];
  const recorded = [];
  for (const [args, change] of commands) {
    const applied = (await shell.run([...args, "--json"])).json();
    t.deepEqual(applied.change, change);
    recorded.push({ round: applied.round, ...change, source: "command" });
  }
  t.like((await shell.run(["status", "--json"])).json(), {
    nodesUp: 14,
    faults: { requestLoss: 0.125, replyLoss: 0.3 },
  });
  const { stdout } = await shell.run(["status"]);
  t.regex(stdout, /14 of 16 nodes up/);
  t.regex(stdout.replace(/\s+/g, " "), new RegExp(`delay 2ms from round ${recorded[1].round}`));
  t.like(await shell.run(["crash", "16"]), { code: 2 });
  const again = await shell.run(["heal"]);
  const [, round] = /^Nothing changed in round (\d+) \(heal\)/.exec(again.stdout);
  t.regex(again.stdout, /There was no partition to heal/);
  recorded.push({ round: Number(round), heal: true, source: "command", unchanged: true });

  t.regex((await shell.run(["stop"])).stdout, /The results are in deep\/down/);
  t.deepEqual(JSON.parse(shell.read("deep/down/result.json")).changes, recorded);
  t.is((await cluster.ended).code, 0);
  for (const file of ["log.jsonl", "report.html", "result.json"])
    t.false(shell.read("deep/down", file).includes(token));
  const replay = await shell.run(["run", "deep/down/replay.yaml", "--set", "mode=stepped", "--json"]);
  t.is(replay.json().scenario.timeline.length, recorded.length);
});

test("two clusters must be told apart, and a killed one misleads nobody", async (t) => {
  const shell = terminal(t);
  const [first] = await Promise.all([up(shell, "first"), up(shell, "second")]);
  const unclear = await shell.run(["status"]);
  t.is(unclear.code, 2);
  t.regex(unclear.stderr, /--run first/);

  first.child.kill("SIGKILL");
  await first.ended;
  // As if another process had come by the dead one's id.
  const stale = { ...JSON.parse(shell.read("first/control.json")), pid: process.pid };
  writeFileSync(join(shell.cwd, "first/control.json"), JSON.stringify(stale));
  t.regex((await shell.run(["status", "--run", "first"])).stderr, /was killed/);
  t.regex((await shell.run(["stop", "--json"])).json().folder, /second$/);
  const none = await shell.run(["status"]);
  t.is(none.code, 1);
  t.regex(none.stderr, /No cluster is running/);
});

test("a dotted key changes a part of a running fault, as it does in --set", async (t) => {
  const shell = terminal(t);
  const faults = {
    links: [
      { from: 1, to: 2, loss: "10%" },
      { from: 3, to: 4, delay: "5ms" },
    ],
    churn: { rate: "1%", downRounds: 3, cache: "kept" },
    burstLoss: { p: "5%", r: "25%" },
    duplicate: "10%",
  };
  const base = sets({ ...LIGHT_MODEL, nodes: 16, period: "100ms", topology: "ring", faults });
  await shell.start(["run", "playground", ...base]).says(/Run folder/);
  const edits = [
    "links.0.loss=50%",
    "faults.links[2].loss=1%",
    "churn.rate=2%",
    "burstLoss.p=10%",
    "duplicate=null",
  ];
  const [steered, planned] = await Promise.all([
    shell.run(["fault", ...edits, "--json"]),
    shell.run([
      "predict",
      ...base,
      ...sets({ rounds: 1 }),
      "--json",
      ...edits.flatMap((edit) => ["--set", edit.replace(/^(faults\.)?/, "faults.")]),
    ]),
  ]);
  t.like(steered.json().faults, { ...planned.json().scenario.faults, duplicate: 0 });
  t.like(steered.json().faults, {
    links: [{ from: "1", loss: 0.5 }, { delay: "5ms" }, { from: "all", loss: 0.01 }],
    churn: { rate: 0.02, downRounds: 3, cache: "kept" },
    burstLoss: { p: 0.1, r: 0.25 },
  });
  t.regex((await shell.run(["fault", "links.0.to=9"])).stdout, /Notice: links\[0\]: the rule covers no link/);
  t.like(await shell.run(["fault", "links.7.loss=1%"]), { code: 2 });
  t.is((await shell.run(["fault", "links.0=null", "--json"])).json().faults.links.length, 2);
});
