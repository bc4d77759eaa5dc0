import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";

const SMALL = { nodes: 20, items: 40, cacheSize: 10, exchangeSize: 5, workers: 2, period: "100ms" };
const TOKEN = { env: { GOSSIPLAB_TOKEN: "known-to-all-hosts" } };

async function listen(shell, settings, options) {
  const args = ["run", ...sets({ ...SMALL, ...settings }), "--listen", "127.0.0.1", "--out", "out", "--json"];
  const coordinator = shell.start(args, options);
  const [, url] = await coordinator.says(/--join (\S+)\s/);
  return { ...coordinator, url };
}

test("workers join with the token file, and their nodes gossip with each other", async (t) => {
  const shell = terminal(t);
  const coordinator = await listen(shell, { rounds: 5 });
  const token = shell.read("out", "worker.token").trim();
  t.is(statSync(join(shell.cwd, "out/worker.token")).mode & 0o777, 0o600);
  const worker = ["worker", "--join", coordinator.url, "--token-file", "out/worker.token"];
  const workers = [shell.run([...worker, "--address", "::ffff:127.0.0.1"]), shell.run(worker)];

  const ran = await coordinator.ended;
  const { exchanges, datagrams, partial, rounds } = ran.json();
  t.deepEqual([ran.code, partial, rounds], [0, false, 5]);
  t.is(exchanges.started + exchanges.missedTicks, 20 * 5);
  t.true(exchanges.completed > 0);
  t.is(datagrams.delivered, datagrams.sent);
  t.deepEqual(
    (await Promise.all(workers)).map(({ code }) => code),
    [0, 0],
  );
  const files = readdirSync(join(shell.cwd, "out")).filter((name) => name.includes("."));
  const written = [ran.stdout, ran.stderr, ...files.map((name) => shell.read("out", name))];
  t.false(written.some((text) => text.includes(token)));

  const log = shell.read("out", "log.jsonl").trim().split("\n").map(JSON.parse);
  const { clocks } = log.find(({ msg }) => msg === "trial started");
  t.true(
    clocks.every(({ offsetMs }) => offsetMs < 0),
    "the workers began later, so their clocks are behind",
  );
});

test("a worker that dies fails the run by name, and the rounds so far are kept", async (t) => {
  const shell = terminal(t);
  const settings = { rounds: "unlimited", timeline: [{ round: 3, loss: 0.1 }] };
  const coordinator = await listen(shell, settings, TOKEN);
  t.false(existsSync(join(shell.cwd, "out/worker.token")));
  const [victim, other] = [1, 2].map(() => shell.start(["worker", "--join", coordinator.url], TOKEN));
  await coordinator.says(/round 3: /);
  victim.child.kill("SIGKILL");

  const ran = await coordinator.ended;
  t.is(ran.code, 1);
  t.regex(ran.json().failure, new RegExp(`^Worker \\d \\(pid ${victim.child.pid} on .*127.0.0.1.* died`));
  t.true(JSON.parse(shell.read("out", "result.json")).exchanges.started > 0);
  t.is((await other.ended).code, 0);
});

test("a worker ends when its coordinator is killed", async (t) => {
  const shell = terminal(t);
  const coordinator = await listen(shell, { rounds: "unlimited", workers: 1 }, TOKEN);
  const worker = shell.run(["worker", "--join", coordinator.url], TOKEN);
  await coordinator.says(/Dashboard/);
  coordinator.child.kill("SIGKILL");
  t.like(await worker, { code: 1 });
  t.regex((await worker).stderr, /The coordinator is gone/);
});

test("a host with another topology file is named, and nothing runs", async (t) => {
  const shell = terminal(t);
  const ring = (step) => Array.from({ length: 20 }, (_, node) => `${node} ${(node + step) % 20}`).join("\n");
  writeFileSync(join(shell.cwd, "net.txt"), ring(1));
  const coordinator = await listen(shell, { topology: "./net.txt", workers: 1 }, TOKEN);
  writeFileSync(join(shell.cwd, "net.txt"), `${ring(1)}\n${ring(3)}`);
  shell.start(["worker", "--join", coordinator.url], TOKEN);
  const ran = await coordinator.ended;
  t.is(ran.code, 2);
  t.regex(ran.stderr, /Worker 1 \(pid \d+ on .* topology file/);
  t.false(existsSync(join(shell.cwd, "out")));
});

test("Ctrl-C ends the wait for workers, and leaves nothing behind", async (t) => {
  const shell = terminal(t);
  const coordinator = await listen(shell, {});
  coordinator.child.kill("SIGINT");
  const ran = await coordinator.ended;
  t.is(ran.code, 1);
  t.regex(ran.json().error, /Stopped .* 0 of 2 workers/);
  t.deepEqual(readdirSync(shell.cwd), []);
});
