import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import test from "ava";
import { diskBytes } from "#src/run/footprint.js";
import { openExperiment } from "#src/workloads/open.js";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";
import { linuxTest, studyTest, unixTest } from "../support/tiers.js";

const url = (path) => JSON.stringify(new URL(path, import.meta.url));

/** Puts shell scripts ahead of the PATH, and gives the options that do so. */
function standIns({ cwd }, scripts) {
  mkdirSync(join(cwd, "bin"));
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(join(cwd, "bin", name), `#!/bin/sh\n${script}\n`);
    chmodSync(join(cwd, "bin", name), 0o755);
  }
  return { env: { PATH: join(cwd, "bin") + delimiter + process.env.PATH } };
}

test.serial(
  "sends that the system refuses are overload, under the system's name for the error",
  async (t) => {
    const shell = terminal(t);
    const module = `import ${url("../support/refuse-sends.js")};
    export { correct as default } from ${url("../verdict/broken-shuffles.js")};`;
    writeFileSync(join(shell.cwd, "mine.mjs"), module);
    const scenario = sets({ ...LIGHT_MODEL, protocol: "./mine.mjs", nodes: 50, rounds: 20, workers: 2 });
    const { stdout } = await shell.run(["run", ...scenario, "--out", "out", "--verbose"]);
    const { verdict, overload, datagrams } = JSON.parse(shell.read("out/result.json"));
    t.is(verdict, "inconclusive");
    t.regex(overload.reasons[0], /^the system refused to send [12][\d.]+% of the datagrams \(EMSGSIZE\)/);
    t.regex(overload.remedy, /lower exchangeSize/);
    t.deepEqual(datagrams.sendErrors, { EMSGSIZE: datagrams.dropped.sendError });
    t.regex(stdout, /dropped: sendError \(EMSGSIZE\)/);
  },
);

for (const [name, settings] of Object.entries({
  "many tracers": { tracers: 500, trials: 2, workers: 2 },
  "few tracers": { tracers: 1, items: 8, cacheSize: 4, exchangeSize: 2 },
}))
  studyTest(
    `with ${name} and a small heap, too many rounds are refused, and the most that it names are played`,
    async (t) => {
      const shell = terminal(t);
      const options = { env: { NODE_OPTIONS: "--max-old-space-size=128" } };
      const scenario = (rounds) => [
        "run",
        "--json",
        ...sets({ ...LIGHT_MODEL, mode: "simulated", nodes: 12, ...settings, rounds }),
      ];
      const refused = await shell.run(scenario(200_000), options);
      t.is(refused.code, 2);
      const most = Number(
        /^rounds: .*Use at most ([\d,]+\d)/.exec(refused.json().error)[1].replaceAll(",", ""),
      );
      t.like((await shell.run(scenario(most), options)).json(), { rounds: most, failure: null });
    },
  );

studyTest("a long trial is kept in short lines, and one that lacks a line is played again", async (t) => {
  const shell = terminal(t);
  const sizes = {
    nodes: 12,
    items: 8,
    cacheSize: 4,
    exchangeSize: 2,
    tracers: 0,
    rounds: 2500,
    trials: 3,
    workers: 1,
  };
  const args = ["run", "--json", ...sets({ ...LIGHT_MODEL, mode: "simulated", ...sizes })];
  const whole = (await shell.run(args)).json();
  // Killed as it removes the checkpoint, it has kept two trials.
  const killer =
    'import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module"; const { rmSync } = fs; fs.rmSync = (path, options) => path.endsWith("trials.jsonl") ? process.kill(process.pid, "SIGKILL") : rmSync(path, options); syncBuiltinESMExports();';
  writeFileSync(join(shell.cwd, "killer.mjs"), killer);
  await shell.run([...args, "--out", "out"], { env: { NODE_OPTIONS: "--import=./killer.mjs" } });
  const lines = shell.read("out/trials.jsonl").trimEnd().split("\n");
  t.is(lines.length, 6);
  const expected = diskBytes(await openExperiment(whole.scenario, "."));
  t.true(expected > lines.join().length + shell.read("out/result.json").length, "the check for free disk");
  writeFileSync(join(shell.cwd, "out/trials.jsonl"), `${lines.toSpliced(4, 1).join("\n")}\n`);
  rmSync(join(shell.cwd, "out/result.json"));
  const resumed = (await shell.run(["run", "--resume", "out", "--json"])).json();
  t.deepEqual([resumed.stateDigest, resumed.observed], [whole.stateDigest, whole.observed]);
  t.deepEqual(
    [...shell.read("out/log.jsonl").matchAll(/"trial":(\d)/g)].map(([, trial]) => trial).join(""),
    "01212",
  );
});

unixTest("files that appear after their job has left the queue are waited for", async (t) => {
  const shell = terminal(t);
  const options = standIns(shell, { sbatch: 'echo "$@" > job; echo 7', squeue: "" });
  const grid = [...sets({ ...LIGHT_MODEL, mode: "simulated", nodes: 12, rounds: 3 }), "--vary", "seed=1"];
  const sweep = shell.start(["sweep", ...grid, "--out", "out", "--executor", "slurm", "--json"], options);
  await sweep.says(/Waiting up to 70 s for the files of 1 point/);
  const [node, task] = shell.read("job").trim().split(" ").slice(-2);
  const via = ["sh", "-c", 'cd out && SLURM_ARRAY_TASK_ID=0 exec "$0" "$1"', node, task];
  await shell.run([], { via });
  t.like((await sweep.ended).json(), { partial: false });
});

linuxTest("--open keeps the token off every command line", async (t) => {
  const shell = terminal(t);
  // The cluster ends when the stand-in has seen its arguments.
  const options = standIns(shell, { "xdg-open": 'echo "$@" > opened; cp -p "$1" page; kill $PPID' });
  const { stderr } = await shell.run(
    ["run", "playground", "--open", "--out", "out", ...sets({ ...LIGHT_MODEL, nodes: 16 })],
    options,
  );
  const [address, token] = /http:\S+#token=(\S+)/.exec(stderr);
  t.false(shell.read("opened").includes(token));
  t.true(readFileSync(join(shell.cwd, "page"), "utf8").includes(`url=${address}"`));
  t.is(statSync(join(shell.cwd, "page")).mode & 0o777, 0o600);
  t.false(existsSync(shell.read("opened").trim()));
});
