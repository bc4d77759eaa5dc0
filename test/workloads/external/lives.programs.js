import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { run, startCluster } from "gossiplab";
import { scratch } from "../../base/scratch.js";
import { terminal } from "../../support/cli.js";
import { assertAccounted, lastOf, probe, processesWith, programTest } from "./programs.js";

const PYTHON = ["python3"];
const script = (code, params = {}, settings = {}) => ({
  protocol: "external",
  params: { command: ["python3", "-c", `import sys, time\n${code}\ntime.sleep(600)`], ...params },
  ...{ nodes: 2, rounds: 200, ...settings },
});

async function until(cluster, isThere) {
  for (let round = 1; !(await isThere()); round++) await cluster.waitForRound(cluster.status().round + 2);
}

programTest(PYTHON, "a delay and a rate hold for UDP and for TCP", async (t) => {
  const delayed = await run(probe("round_trip", { rounds: 15, faults: { delay: "25ms" } }));
  t.true(lastOf(delayed, "leastMs") >= 50);
  const limited = await run(probe("transfer", { rounds: 30, faults: { rate: "1Mbit" } }));
  t.true(lastOf(limited, "bitsPerSecond") > 5e5 && lastOf(limited, "bitsPerSecond") < 1e6);
  for (const result of [delayed, limited]) assertAccounted(t, result);
});

programTest(
  PYTHON,
  "a crash ends all of a node, a restart keeps or loses its folder, and no shell reads a word",
  async (t) => {
    const cluster = await startCluster(
      probe(["lives", "{folder}", "{id};{name} $(x) {address} {first} {neighbours}"]),
    );
    t.teardown(() => cluster.stop());
    const lastLine = async () => (await cluster.node(1)).state.trim().split("\n").at(-1);
    const restart = async (cache) => {
      const lives = async () => (await cluster.node(1)).state.split("measure").length;
      const before = await lives();
      await cluster.crash(1);
      await cluster.restart(1, cache);
      await until(cluster, async () => (await lives()) > before);
      return JSON.parse(await lastLine()).measure;
    };
    await until(cluster, async () => (await lastLine()).includes("measure"));
    t.true((await cluster.node(1)).state.includes("n1 ['1;n1 $(x) 10.0.0.2 10.0.0.1 10.0.0.1']"));
    t.deepEqual(await restart("kept"), { starts: 2, children: 2 });
    t.deepEqual(await restart("lost"), { starts: 1, children: 2 });
    await t.throwsAsync(cluster.setFaults({ replyLoss: 0.5 }), { message: /neither a request nor a reply/ });
  },
);

programTest(
  PYTHON,
  "lines become tracers and events in each trial, and a pattern that never matches is named",
  async (t) => {
    const events = { heard: "heard .* from (\\S+)", odd: "(heard)", never: "no such line" };
    const settings = { nodes: 4, rounds: 10, trials: 2, timeline: [{ round: 3, insert: 2 }] };
    const expect = {
      "observed.residue": { max: 0 },
      "observed.events.heard.aboutRunning": { min: 12, max: 12 },
    };
    const { checks, notices, observed } = await run(
      probe("rumour", { ...settings, expect }, { learn: "heard t(\\d+)", events }),
    );
    t.deepEqual(
      checks.map(({ gap }) => gap),
      [0, 0],
    );
    t.true(observed.latencyMs.median > 0);
    t.deepEqual(
      notices.map((notice) => notice.split(": ")[0]),
      ["params.events.never", "params.events.odd"],
    );
  },
);

programTest(
  PYTHON,
  "a program that goes wrong fails the run, with its node and its last lines",
  async (t) => {
    const cases = [
      [
        script("", { command: ["no-such-program"], install: "apt install it" }),
        /no such program.*To install it: apt install it/,
      ],
      [script("", { insert: ["no-such-program"] }), /^params.insert: cannot start no-such-program/],
      [
        script("print('last words', end=''); sys.exit(4)"),
        /^Node n\d.* exited with code 4.*\n {2}last words$/s,
      ],
      [
        script("print('busy')", { ready: "never", readyWithin: "1s" }),
        /^Node n0: .* no line that matches params.ready.*\n {2}busy/s,
      ],
      [script("while True: print('again')"), /^Node n\d.* floods its output.*\n {2}again/s],
      [
        script("print('a' * 60)", { events: { slow: "(a+)+b" } }),
        /^params.events.slow: the pattern is too slow.* node n\d: "aaa/,
      ],
      [
        script(`print('{"holds": [999]}')`, {}, { items: 4, cacheSize: 3 }),
        /printed a wrong line: it has 999, which is no item/,
      ],
      [script(`print('{"measure": {"x": "1"}}')`), /printed a wrong line: it gave x: "1"/],
      [script("", {}, { items: 4, cacheSize: 3, rounds: 3 }), /never printed its items/],
    ];
    for (const [scenario, message] of cases) await t.throwsAsync(run(scenario), { message });
  },
);

programTest(
  PYTHON,
  "traffic that the relay cannot carry overloads the run, and fails no expectation",
  async (t) => {
    const result = await run(probe("blast", { rounds: 10, expect: { "datagrams.sent": { max: 0 } } }));
    t.is(result.verdict, "inconclusive");
    t.true(result.kernelDrops.atDevice > 0);
    t.regex(result.overload.reasons.join(), /the kernel dropped/);
  },
);

programTest(
  PYTHON,
  "nothing outlives a run that is killed, or one that is stopped before it is ready",
  async (t) => {
    const [shell, { save }, mark] = [terminal(t), scratch(t), randomUUID()];
    const code = `import subprocess; subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)', '${mark}'], start_new_session=True); print('up')`;
    for (const [signal, ready] of [
      ["SIGKILL", "up"],
      ["SIGINT", "never"],
    ]) {
      const file = save("scenario.json", JSON.stringify(script(code, { ready, readyWithin: "10min" })));
      const { child, says } = shell.start(["run", file, "--out", signal]);
      if (ready === "up") await says(/Dashboard/);
      const log = join(shell.cwd, signal, "nodes/n1.log");
      while (!existsSync(log) || readFileSync(log, "utf8") === "") await yieldToEvents();
      t.is(processesWith(mark).length, 4);
      child.kill(signal);
      // The host shares the command's standard error, which so closes only once it has ended.
      await once(child, "close");
      t.deepEqual(processesWith(mark), []);
    }
  },
);

programTest(
  ["unshare"],
  "a system without user namespaces or a tun device is refused at once, with the remedy",
  async (t) => {
    const shell = terminal(t);
    const without = (setUp) => ["unshare", "-Urm", "sh", "-c", `${setUp} && exec "$@"`, "sh"];
    for (const [setUp, message] of [
      ["echo 0 > /proc/sys/user/max_user_namespaces", /does not let you make namespaces.*sysctl/s],
      ["mount -t tmpfs none /dev/net", /\/dev\/net\/tun cannot be opened \(ENOENT\).*modprobe tun/],
    ]) {
      const { code, stderr } = await shell.run(["run", "serf", "--out", "run"], { via: without(setUp) });
      t.is(code, 2);
      t.regex(stderr, message);
      t.false(existsSync(join(shell.cwd, "run")));
    }
  },
);
