import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";
import { unixTest } from "../support/tiers.js";

const CLUSTER = { ...LIGHT_MODEL, nodes: 20, period: "100ms", rounds: "unlimited", workers: 2 };

async function upAndRunning(t) {
  const shell = terminal(t);
  const coordinator = shell.start([
    "run",
    "--json",
    "--out",
    "run",
    ...sets({ ...CLUSTER, timeline: [{ round: 6, loss: 0 }] }),
  ]);
  await coordinator.says(/round 6: loss/);
  const pids = [...shell.read("run", "log.jsonl").matchAll(/Worker (\d) \(pid (\d+)/g)];
  return {
    shell,
    coordinator,
    pidOf: (worker) => Number(pids.find((match) => Number(match[1]) === worker)[2]),
  };
}

for (const [signal, complaint] of [
  ["SIGKILL", "died: SIGKILL"],
  ["SIGSTOP", "hangs"],
])
  unixTest(
    `a worker that gets ${signal} fails the run by name, and the results so far are kept`,
    async (t) => {
      const { shell, coordinator, pidOf } = await upAndRunning(t);
      process.kill(pidOf(2), signal);
      const { code, stderr, json } = await coordinator.ended;
      t.is(code, 1);
      t.regex(stderr, new RegExp(`Worker 2 \\(pid ${pidOf(2)}, nodes 10-19\\) ${complaint}`));
      t.true(json().partial);
      t.true(json().rounds > 0);
      t.deepEqual(JSON.parse(shell.read("run", "result.json")), json());
      for (const worker of [1, 2]) t.throws(() => process.kill(pidOf(worker), 0), { code: "ESRCH" });
    },
  );

test("no worker outlives a killed coordinator, even one whose nodes are stuck", async (t) => {
  const shell = terminal(t);
  const stuck = `import { writeSync } from "node:fs";
    export function choosePeer({ round }) { if (round > 2) { writeSync(2, "stuck\\n"); for (;;); } }
    export const prepareMessage = () => [];
    export const update = ({ cache }) => cache;`;
  writeFileSync(join(shell.cwd, "stuck.mjs"), stuck);
  const { child, says } = shell.start(["run", ...sets({ ...CLUSTER, protocol: "./stuck.mjs", model: {} })]);
  await says(/stuck\n/);
  // The workers share the coordinator's standard error, which so closes only when the last of them has gone.
  const closed = once(child, "close");
  child.kill("SIGKILL");
  t.deepEqual(await closed, [null, "SIGKILL"]);
});

unixTest("rounds that a stalled coordinator kept from being sampled get a notice", async (t) => {
  const shell = terminal(t);
  const sizes = { nodes: 20, items: 50, cacheSize: 20, exchangeSize: 10, model: { runs: 32 } };
  const settings = { ...sizes, period: "100ms", rounds: 60, workers: 2, faults: { loss: "30%" } };
  const { child, says, ended } = shell.start(["run", ...sets(settings), "--json"]);
  await says(/Dashboard/);
  await shell.run(["loss", "30%"]);
  // The length of the stall is the input here, and no wait for an event.
  child.kill("SIGSTOP");
  setTimeout(() => child.kill("SIGCONT"), 1500);
  t.regex((await ended).json().notices.join(), /No exchange was sampled in \d+ rounds/);
});
