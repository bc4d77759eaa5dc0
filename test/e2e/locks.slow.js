import { existsSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";
import { sampleOf } from "../support/tiers.js";

// It runs until the test ends it, so whoever takes its folder still has it while the others try.
const ENDLESS = sets({ ...LIGHT_MODEL, nodes: 16, period: "1s", rounds: 1000 });
const COMMANDS = {
  run: [["run", ...ENDLESS], /Run folder/],
  sweep: [["sweep", ...ENDLESS, "--vary", "seed=1,2"], /A sweep of/],
  reproduction: [["reproduce", "--only", "newscast", ...sets({ nodes: 25, trials: 20_000 })], /run to do/],
};

async function killed(shell, args, hasBegun) {
  const { child, says, ended } = shell.start([...args, "--out", "out"]);
  await says(hasBegun);
  child.kill("SIGKILL");
  await ended;
}

for (const [kind, [args, hasBegun]] of sampleOf(Object.entries(COMMANDS), 0))
  test.serial(`of five resumes of a killed ${kind} at once, one goes ahead`, async (t) => {
    const shell = terminal(t);
    await killed(shell, args, hasBegun);
    const resumes = Array.from({ length: 5 }, () => shell.start([args[0], "--resume", "out"]));
    const outcomes = await Promise.all(
      resumes.map(({ says, ended }) =>
        says(hasBegun).then(
          () => "ahead",
          async () => (await ended).stderr,
        ),
      ),
    );
    const refusals = outcomes.filter((outcome) => outcome !== "ahead");
    t.is(refusals.length, 4);
    for (const refusal of refusals) t.regex(refusal, new RegExp(`The ${kind} in .* is still going \\(pid`));
  });

test.serial("the running point of a sweep cannot be resumed, and keeps its drafts", async (t) => {
  const shell = terminal(t);
  const point = join(shell.cwd, "sweep/points/1");
  const module = `import { existsSync } from "node:fs";
    export const prepareMessage = () => [], update = ({ cache }) => cache;
    export const choosePeer = () => void (existsSync(${JSON.stringify(join(point, "log.jsonl"))}) && console.error("point runs"));`;
  writeFileSync(join(shell.cwd, "idle.mjs"), module);
  const sweep = shell.start([
    ...COMMANDS.sweep[0],
    ...sets({ protocol: "./idle.mjs", model: {} }),
    "--out",
    "sweep",
  ]);
  await sweep.says(/point runs/);
  const draft = join(point, ".result.json.0123456789ab.part");
  writeFileSync(draft, "");
  const { says, ended } = shell.start(["run", "--resume", "sweep/points/1"]);
  await t.throwsAsync(says(/Run folder/), { message: /is still going/ });
  t.is((await ended).code, 2);
  t.true(existsSync(draft));
});

test.serial("a lock from another host holds until it has been silent for long", async (t) => {
  const shell = terminal(t);
  await killed(shell, ["run", ...sets({ ...LIGHT_MODEL, nodes: 16, period: "1s", rounds: 2 })], /Run folder/);
  const lock = join(shell.cwd, "out/run.lock");
  writeFileSync(lock, "pid 1 on elsewhere.example\n");
  t.regex(
    (await shell.run(["run", "--resume", "out"])).stderr,
    /still going \(pid 1 on elsewhere.example\).*delete/,
  );
  utimesSync(lock, new Date(0), new Date(0));
  t.is((await shell.run(["run", "--resume", "out"])).code, 0);
  t.false(readdirSync(join(shell.cwd, "out")).some((name) => name.includes("lock")));
});
