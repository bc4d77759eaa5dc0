import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { page, shellLines } from "../docs/pages.js";
import { sets, terminal } from "../support/cli.js";
import { startSlurm, until } from "./slurm.js";

const SMALL = { nodes: 40, items: 50, cacheSize: 10, exchangeSize: 5, rounds: 10 };
const GRID = [...sets({ ...SMALL, mode: "stepped", trials: 2 }), "--vary", "faults.loss=0,20%,40%"];
const SWEEP = ["sweep", ...GRID];
const ON_SLURM = ["--executor", "slurm", "--json"];
/** The words of a page's command for Slurm. */
const commandIn = (name) =>
  shellLines(page(`docs/${name}.md`))
    .find((line) => line.includes("slurm"))
    .split(" ");
const SUBMITTED = /Submitted Slurm job (\d+)/;

test.serial("one command starts a cluster on the nodes of an allocation", async (t) => {
  const { hosts, login, ask } = await startSlurm(t);
  const shell = terminal(t);
  const command = commandIn("clusters");
  const inAllocation = { ...login, via: [...login.via, ...command.slice(0, command.indexOf("gossiplab"))] };
  const smaller = sets({ ...SMALL, period: "500ms", timeline: null, tracerStream: null });
  const args = [...command.slice(command.indexOf("run")), ...smaller, "--json"];

  const ran = await shell.run([...args, "--out", "out"], inAllocation);
  t.is(ran.code, 0, ran.stderr);
  const { scenario, partial, datagrams, exchanges } = ran.json();
  t.deepEqual([scenario.workers, partial, datagrams.unexplained], [2, false, 0]);
  t.true(exchanges.completed > 0.5 * 40 * 10);
  for (const { address } of hosts)
    t.regex(shell.read("out", "log.jsonl"), new RegExp(`at ${address}, nodes`));

  const inStep = { ...login, via: [...inAllocation.via, "srun", "--ntasks=1", "--nodes=1"] };
  const nested = await shell.run(
    [...args, "--set", "workers=2", "--join-timeout", "40s", "--out", "nested"],
    inStep,
  );
  t.is(nested.code, 0, nested.stderr);
  t.false(nested.json().partial);

  const tooMany = await shell.run([...args, "--set", "workers=9", "--out", "none"], inAllocation);
  t.is(tooMany.code, 1);
  t.regex(tooMany.json().error, /^srun ended before its workers had joined: .*srun: error/s);
  t.false(existsSync(join(shell.cwd, "none")));
  await until("the queue is empty", () => ask("squeue", "--noheader") === "");
});

test.serial("a sweep on Slurm gives the numbers of the local sweep", async (t) => {
  const { login } = await startSlurm(t);
  const shell = terminal(t);
  const out = "Ann's sweep; 100%A $HOME";
  const [, ...command] = commandIn("sweeps");
  const grid = [...GRID, "--vary", "topology=clique,ring", "--json"];
  const [local, remote] = await Promise.all([
    shell.run([...command.slice(0, 2), ...grid, "--out", "local"]),
    shell.run([...command, ...grid, "--out", out, "--max-tasks", "4"], login),
  ]);
  t.is(remote.code, 0, remote.stderr);
  t.is(new Set(remote.json().points.map(({ findings }) => findings.stateDigest)).size, 6);
  t.deepEqual(remote.json(), local.json());
  t.is(shell.read(out, "sweep.csv"), shell.read("local", "sweep.csv"));
  const [, job] = SUBMITTED.exec(remote.stderr);
  t.is(readdirSync(join(shell.cwd, out, "slurm")).filter((name) => name.endsWith(".log")).length, 4);
  t.regex(shell.read(out, "slurm", `${job}_0.log`), /points\/5: done/);
});

test.serial(
  "Ctrl-C cancels a sweep's job and no other, and a killed sweep finds its job again",
  async (t) => {
    const { login, ask } = await startSlurm(t);
    const shell = terminal(t);
    const held = [...ON_SLURM, "--sbatch=--hold"];
    const refused = await shell.run(
      [...SWEEP, "--out", "out", ...ON_SLURM, "--sbatch=--partition=none"],
      login,
    );
    t.regex(refused.json().error, /^sbatch refused the job: .*partition/s);

    const bystander = ask("sbatch", "--parsable", "--hold", "--job-name=gossiplab", "--wrap=true");
    const queued = () => ask("squeue", "--noheader", "--format=%F").split("\n").sort();
    const stopped = shell.start([...SWEEP, "--out", "out", ...held], login);
    await stopped.says(SUBMITTED);
    stopped.child.kill("SIGINT");
    t.true((await stopped.ended).json().points.every(({ status }) => status === "unfinished"));
    t.deepEqual(queued(), [bystander]);

    const killed = shell.start(["sweep", "--resume", "out", ...held], login);
    const [, job] = await killed.says(SUBMITTED);
    killed.child.kill("SIGKILL");
    await killed.ended;
    const resumed = shell.start(["sweep", "--resume", "out", ...ON_SLURM], login);
    await resumed.says(new RegExp(`Taking up Slurm job ${job}`));
    ask("scontrol", "release", job);
    const ran = await resumed.ended;
    t.deepEqual([ran.code, ran.json().partial], [0, false]);
    t.notRegex(ran.stderr, SUBMITTED);
  },
);

test.serial("a task that dies is reported, and the other points are kept", async (t) => {
  const { login } = await startSlurm(t);
  const shell = terminal(t);
  const sound = new URL("../../configs/protocols/oldest-out.js", import.meta.url);
  const fatal = `export { default } from ${JSON.stringify(sound)};
    if (process.env.SLURM_ARRAY_TASK_ID !== undefined) process.kill(process.pid, "SIGKILL");`;
  writeFileSync(join(shell.cwd, "fatal.mjs"), fatal);
  const grid = ["sweep", ...sets({ ...SMALL, mode: "simulated" }), "--vary", "protocol=fatal.mjs,shuffle"];
  const ran = await shell.run([...grid, ...ON_SLURM, "--file-wait", "2s"], login);
  const [dead, alive] = ran.json().points;
  t.deepEqual([ran.code, dead.status, alive.status], [1, "failed", "done"]);
  t.regex(dead.failure, /^Slurm task \d+_0 ended before this point did/);
});
