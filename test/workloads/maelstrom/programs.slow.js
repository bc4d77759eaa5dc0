import { readdirSync, readFileSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import test from "ava";
import { run, startCluster } from "gossiplab";
import { openInThread } from "#cluster/threads.js";
import { scratch } from "../../base/scratch.js";
import { sets, terminal } from "../../support/cli.js";
import { assertLedgerBalances, verdicts } from "../messages/play.js";
import { linuxTest } from "../../support/tiers.js";

const NODE = fileURLToPath(new URL("node.js", import.meta.url));
const GRID = { nodes: 25, topology: "grid", rounds: 40 };

const scenarioOf = (words, { params, ...settings } = {}) => ({
  protocol: "maelstrom-broadcast",
  params: { command: [process.execPath, NODE, ...[words].flat()], rate: 15, settle: "1s", ...params },
  ...{ nodes: 3, rounds: 15, ...settings },
});

test.serial("with no loss, plain flooding of a 5 × 5 grid takes 112 messages a broadcast", async (t) => {
  const result = await run(scenarioOf("plain", GRID));
  const { datagrams, broadcast } = result;
  assertLedgerBalances(result);
  t.true(broadcast.acknowledged > 10);
  t.is(datagrams.sent, 112 * broadcast.acknowledged);
  t.is(broadcast.messagesPerOperation, datagrams.sent / broadcast.operations);
  t.like(verdicts(result), { lostValues: "agrees", unknownValues: "agrees" });
});

test.serial("programs do not pass by sharing a file, or on a restart that restarts nothing", async (t) => {
  const sharing = await run(scenarioOf(["shares a file", scratch(t).folder]));
  t.like(sharing, { verdict: "inconclusive", broadcast: { lost: 0 } });
  t.regex(sharing.checks[0].remedy, /No node sent a message/);
  const restarted = await run(scenarioOf("plain", { timeline: [{ round: 5, restart: "all" }] }));
  t.regex(restarted.checks[0].remedy, /The restart in round 5 does nothing/);
});

test.serial("a latency does not pass on the reads that were answered", async (t) => {
  const expect = { "broadcast.stableLatencyMs.max": { max: "20s" } };
  const { broadcast, checks } = await run(scenarioOf("fails early reads", { expect }));
  t.is(broadcast.failedReads, 6);
  t.regex(checks.at(-1).remedy, /Only \d+ of \d+ reads were answered.* a max on broadcast.failedReads/);
});

linuxTest("a program can open its standard streams by their paths", async (t) => {
  const out = join(scratch(t).folder, "run");
  const code = 'echo opened > /dev/stderr && exec "$@" < /dev/stdin > /dev/stdout';
  const command = ["sh", "-c", code, "sh", process.execPath, NODE, "plain"];
  const result = await run(scenarioOf("plain", { params: { command } }), { out });
  t.like(verdicts(result), { lostValues: "agrees" });
  t.is(readFileSync(join(out, "nodes/n0.log"), "utf8"), "opened\n");
});

test.serial("a paused program gets what has waited for it, also if the rounds end first", async (t) => {
  const result = await run(scenarioOf("plain", { timeline: [{ round: 0, pause: 2 }] }));
  assertLedgerBalances(result);
  t.true(result.datagrams.waited > 0);
  t.like(verdicts(result), { lostValues: "agrees" });
});

test.serial("at 30% loss, a program that does not retry is caught", async (t) => {
  const result = await run(scenarioOf("plain", { ...GRID, faults: { loss: "30%" } }));
  t.true(result.broadcast.lost > 0);
  t.is(result.verdict, result.overload === null ? "disagrees" : "inconclusive");
  t.like(verdicts(result), { lostValues: "disagrees" });
});

test.serial("the Python example retries, and loses no value at 30% loss", async (t) => {
  const shell = terminal(t);
  const { broadcast, datagrams } = (
    await shell.run(["run", "maelstrom-broadcast", "--set", "rounds=40", "--out", "out", "--json"])
  ).json();
  t.true(broadcast.acknowledged > 10 && datagrams.dropped.loss > 1000);
  t.is(broadcast.lost, 0);
  t.is(shell.read("out/nodes/n7.log"), "started as n7\n");
  t.regex(shell.read("out/report.html"), /Stable latency/);
});

test.serial("a partition made at run time delays values, and is healed before the last reads", async (t) => {
  const cluster = await startCluster(
    scenarioOf("retries", { rounds: "unlimited", params: { rate: 40, settle: "2s" } }),
  );
  t.teardown(() => cluster.stop());
  const { round } = await cluster.partition(0);
  await cluster.waitForRound(round + 15);
  const { broadcast, datagrams } = await cluster.stop();
  t.true(datagrams.dropped.partition > 0);
  t.is(broadcast.lost, 0);
  t.true(broadcast.stableLatencyMs.max > 500);
});

test.serial("a program that makes values up, or acknowledges none, does not agree", async (t) => {
  t.like(verdicts(await run(scenarioOf("guesses"))), { lostValues: "agrees", unknownValues: "disagrees" });
  t.like(await run(scenarioOf("ignores broadcasts")), {
    verdict: "inconclusive",
    broadcast: { acknowledged: 0 },
  });
});

linuxTest(
  "a program may greet at init, answer for another, write to itself and send a large message",
  async (t) => {
    const command = [process.execPath, fileURLToPath(new URL("demanding-node.js", import.meta.url))];
    const nodes = 2 * availableParallelism() + 1;
    const faults = { delay: "5ms", links: [{ from: 0, to: 0, loss: "100%" }] };
    const result = await run(scenarioOf("", { nodes, faults, params: { command } }));
    assertLedgerBalances(result);
    const { operations, acknowledged, messagesPerOperation } = result.broadcast;
    t.like(result, { failure: null, broadcast: { failed: 0, lost: 0 } });
    t.true(acknowledged > 5);
    t.is(Math.round(messagesPerOperation * operations), nodes ** 2 + acknowledged * (nodes + 2));
  },
);

test.serial("a program that fails most broadcasts does not agree, though one node alone may", async (t) => {
  const { verdict, explanation, broadcast } = await run(scenarioOf("refuses"));
  t.deepEqual([verdict, broadcast.acknowledged], ["inconclusive", 1]);
  t.regex(explanation, new RegExp(`^${broadcast.failed} of ${broadcast.failed + 1} broadcasts got an error`));
  t.like(verdicts(await run(scenarioOf("plain", { nodes: 1, topology: "grid" }))), { lostValues: "agrees" });
});

test.serial(
  "the last heal lifts a cut link, and values that are still on their way are not called lost",
  async (t) => {
    const cut = { links: [{ from: 0, loss: "100%" }] };
    t.like(await run(scenarioOf("retries", { faults: cut })), { broadcast: { lost: 0 } });
    const early = await run(scenarioOf("plain", { faults: { delay: "2900ms" } }));
    assertLedgerBalances(early);
    t.like(verdicts(early), { lostValues: "inconclusive" });
    t.regex(early.checks[0].remedy, /Raise params.settle to 9s/);
  },
);

test.serial("a failed start keeps the whole log, and leaves its folder free for the next try", async (t) => {
  const shell = terminal(t);
  const start = (kind) =>
    shell.run(["run", "--out", "out", ...sets(scenarioOf(kind, { nodes: 1, rounds: 1 }))]);
  t.like(await start("panics"), { code: 1 });
  t.regex((await start("panics")).stderr, /\n {2}\tat frame\nIts log is out\/nodes\/n0.log/);
  t.regex(shell.read("out/nodes/n0.log"), /^no peers file/);
  t.like(await start("plain"), { code: 0 });
});

for (const [kind, message] of Object.entries({
  exits: /^Node n\d.*exited with code 3.*standard error:\n {2}out of ideas$/s,
  chatters: /^Node n\d.*not JSON.*\n {2}hello, world$/s,
  floods: /floods the network.*"noise"/s,
  "never ends a line": /characters in one line/,
  "writes no line end": /has not answered init for 10 s: its output has no line end/,
  "wants a service": /"seq-kv", which is no node or client/,
  "is silent": /has not answered init for 10 s.*flush.*It printed nothing/s,
}))
  test.serial(`a program that ${kind} is named with its last output`, async (t) => {
    await t.throwsAsync(run(scenarioOf(kind, { rounds: 300 })), { name: "RunFailure", message });
  });

test.serial("a missing program is bad input, and no shell reads the command", async (t) => {
  const shell = terminal(t);
  const missing = await shell.run([
    "run",
    "--out",
    "out",
    ...sets(scenarioOf("", { params: { command: ["touch made; true"] } })),
  ]);
  t.is(missing.code, 2);
  t.regex(missing.stderr, /params.command: cannot start 'touch made; true': there is no such program/);
  t.deepEqual(readdirSync(shell.cwd), []);
  await t.throwsAsync(run(scenarioOf("", { params: { command: [`${NODE}/below`] } })), {
    name: "InputError",
    message: /a part of that path is a file/,
  });
  await t.throwsAsync(openInThread(scenarioOf("plain")), { message: /a worker runs no programs/ });
});

test.serial("a log is kept within its bound, with its end", async (t) => {
  const out = join(scratch(t).folder, "out");
  await run(scenarioOf("logs"), { out });
  t.true(statSync(join(out, "nodes/n0.log")).size < 1.01e6);
  t.regex(
    readFileSync(join(out, "nodes/n0.log"), "utf8").slice(-5000),
    /bytes left out\]\nx+\nlast words\n$/,
  );
});

/** A killed process that no parent has waited for yet is not running. */
function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** Processes that are not our children send no event as they end. */
async function until(holds) {
  while (!holds()) await pause(20);
}

linuxTest("crash kills a program with its helpers, and restart starts one that knows nothing", async (t) => {
  const { folder } = scratch(t);
  const running = () =>
    readdirSync(folder)
      .filter(isRunning)
      .map((pid) => readFileSync(join(folder, pid), "utf8"));
  const cluster = await startCluster(
    scenarioOf(["clings", folder], { rounds: "unlimited", params: { rate: 40 } }),
  );
  t.teardown(() => cluster.stop());
  await cluster.waitForRound(10);
  await until(() => running().length === 6);
  await cluster.crash(1);
  await until(() => running().length === 4);
  t.false(running().includes("n1"));
  await cluster.restart(1);
  await until(() => running().length === 6);
  const result = await cluster.stop();
  t.like(verdicts(result), { lostValues: "disagrees" });
  await until(() => running().length === 0);
});

linuxTest("no program outlives a run that is killed", async (t) => {
  const [shell, { folder }] = [terminal(t), scratch(t)];
  const { child, says } = shell.start([
    "run",
    ...sets(scenarioOf(["clings", folder], { rounds: "unlimited" })),
  ]);
  await says(/Dashboard/);
  await until(() => readdirSync(folder).length === 6);
  t.true(readdirSync(folder).every(isRunning));
  child.kill("SIGKILL");
  await until(() => !readdirSync(folder).some(isRunning));
});
