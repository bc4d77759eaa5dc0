import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { joinAt, TOKEN } from "./hosts-support.js";
import { unixTest } from "../support/tiers.js";

const SMALL = { nodes: 20, items: 40, cacheSize: 10, exchangeSize: 5, workers: 2, period: "100ms" };
const WITH_TOKEN = { env: { GOSSIPLAB_TOKEN: TOKEN } };

async function listen(shell, settings, options) {
  const args = ["run", ...sets({ ...SMALL, ...settings }), "--listen", "127.0.0.1", "--out", "out", "--json"];
  const coordinator = shell.start(args, options);
  const [, url] = await coordinator.says(/--join (\S+)\s/);
  return { ...coordinator, url };
}

unixTest("workers join with the token file, and their nodes gossip with each other", async (t) => {
  const shell = terminal(t);
  const coordinator = await listen(shell, { rounds: 5 });
  const token = shell.read("out", "worker.token").trim();
  t.is(statSync(join(shell.cwd, "out/worker.token")).mode & 0o777, 0o600);
  const worker = ["worker", "--join", coordinator.url, "--token-file", "out/worker.token"];
  const workers = Promise.all([
    shell.run([...worker, "--address", "::ffff:127.0.0.1"]),
    joinAt(coordinator.url, { token }),
  ]);

  const ran = await coordinator.ended;
  const { exchanges, datagrams, partial, rounds } = ran.json();
  t.deepEqual([ran.code, partial, rounds], [0, false, 5]);
  t.is(exchanges.started + exchanges.missedTicks, 20 * 5);
  t.true(exchanges.completed > 0);
  t.is(datagrams.delivered, datagrams.sent);
  t.like(await workers, [{ code: 0 }]);
  const files = readdirSync(join(shell.cwd, "out")).filter((name) => name.includes("."));
  const written = [ran.stdout, ran.stderr, ...files.map((name) => shell.read("out", name))];
  t.false(written.some((text) => text.includes(token)));

  const log = shell.read("out", "log.jsonl").trim().split("\n").map(JSON.parse);
  const { clocks } = log.find(({ msg }) => msg === "trial started");
  const signs = clocks.map(({ offsetMs }) => Math.sign(offsetMs)).sort();
  t.deepEqual(signs, [-1, 1], "one worker's process began after the coordinator's, and one before");
});

test("a worker that dies fails the run by name, and the rounds so far are kept", async (t) => {
  const shell = terminal(t);
  const settings = { rounds: 1000, timeline: [{ round: 3, loss: 0.1 }] };
  const coordinator = await listen(shell, settings, WITH_TOKEN);
  t.false(existsSync(join(shell.cwd, "out/worker.token")));
  const victim = shell.start(["worker", "--join", coordinator.url], WITH_TOKEN);
  const other = joinAt(coordinator.url);
  await coordinator.says(/round 3: /);
  victim.child.kill("SIGKILL");

  const ran = await coordinator.ended;
  t.is(ran.code, 1);
  t.regex(ran.json().failure, new RegExp(`^Worker \\d \\(pid ${victim.child.pid} on .*127.0.0.1.* died`));
  t.true(JSON.parse(shell.read("out", "result.json")).exchanges.started > 0);
  await t.notThrowsAsync(other);
});

test("a worker ends when its coordinator is killed", async (t) => {
  const shell = terminal(t);
  const coordinator = await listen(shell, { rounds: 1000, workers: 1 }, WITH_TOKEN);
  const worker = t.throwsAsync(joinAt(coordinator.url), { message: /The coordinator is gone/ });
  await coordinator.says(/Dashboard/);
  coordinator.child.kill("SIGKILL");
  await worker;
});

const ring = (step) => Array.from({ length: 20 }, (_, node) => `${node} ${(node + step) % 20}\n`).join("");
const IDLE_PROTOCOL =
  "export const choosePeer = () => {}, prepareMessage = () => [], update = ({ cache }) => cache;";
for (const [key, file, content, addition] of [
  ["topology", "./net.txt", ring(1), ring(3)],
  ["protocol", "./mine.mjs", IDLE_PROTOCOL, "// changed"],
])
  test(`a host with another ${key} is named, and nothing runs`, async (t) => {
    const shell = terminal(t);
    writeFileSync(join(shell.cwd, file), content);
    const coordinator = await listen(shell, { [key]: file, workers: 1 }, WITH_TOKEN);
    writeFileSync(join(shell.cwd, file), content + addition);
    const worker = await shell.run(["worker", "--join", coordinator.url], WITH_TOKEN);
    t.is(worker.code, 2);
    t.regex(worker.stderr, /refuses this worker: it has another version/);
    const ran = await coordinator.ended;
    t.is(ran.code, 2);
    t.regex(ran.stderr, new RegExp(`Worker 1 \\(pid \\d+ on .* has another .*${key}`));
    t.false(existsSync(join(shell.cwd, "out")));
  });

unixTest("Ctrl-C ends the wait for workers, and leaves nothing behind", async (t) => {
  const shell = terminal(t);
  const coordinator = await listen(shell, {});
  coordinator.child.kill("SIGINT");
  const ran = await coordinator.ended;
  t.is(ran.code, 1);
  t.regex(ran.json().error, /Stopped .* 0 of 2 workers/);
  t.deepEqual(readdirSync(shell.cwd), []);
});
