// An upgrade may change a bundled module. The runs and sweeps that began with the earlier one must still resume.
import {
  appendFileSync,
  cpSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { playedTrials, ROOT, withFixture } from "./stored-runs.js";

const FIRST_RELEASE = "release-0.1-module/first";
/** The releases that keep a copy of a run's module. */
const WITH_COPIES = ["release-0.1-module/second", "release-1.0"];
const COPY_IS_USED = /the bundled \S+ has changed since this began, so its stored copy is used/;

/** Installs a gossiplab in which nothing can play the bundled modules, and gives its folder. */
function upgradedPackage(t) {
  const folder = realpathSync(terminal(t).cwd);
  for (const name of ["package.json", "dist", "configs"])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
  for (const name of ["oldest-out.js", "swim.js"])
    writeFileSync(join(folder, "configs/protocols", name), 'throw new Error("The new module was loaded.");');
  return folder;
}

const digestIn = (shell, folder) => JSON.parse(shell.read(folder, "result.json")).stateDigest;

async function outputOf(t, shell, ...words) {
  const { code, json, stderr } = await shell.run([...words, "--json"]);
  t.is(code, 0, stderr);
  return json();
}

/** The digests that the stored sweep's three seeds give with today's module, which draws as the earlier ones did. */
async function unbrokenDigests(t) {
  const shell = withFixture(t, "release-1.0");
  const scenario = "interrupted/module-sweep/points/1/scenario.yaml";
  const { points } = await outputOf(t, shell, "sweep", scenario, "--vary", "seed=1,2,3");
  return points.map(({ findings }) => findings.stateDigest);
}
let sweepDigests;

async function assertSweepResumes(t, shell, notice) {
  const { points, notices } = await outputOf(t, shell, "sweep", "--resume", "interrupted/module-sweep");
  t.deepEqual(
    points.map(({ findings }) => findings?.stateDigest),
    (sweepDigests ??= await unbrokenDigests(t)),
  );
  t.regex(notices.join(), notice);
}

async function assertRunResumes(t, shell, name, notice) {
  const { stateDigest, notices } = await outputOf(t, shell, "run", "--resume", `interrupted/${name}`);
  t.is(stateDigest, digestIn(shell, `finished/${name}`));
  t.regex(notices.join(), notice);
}

for (const release of WITH_COPIES) {
  test.serial(`a run of ${release} resumes from its copy, and a finished one opens`, async (t) => {
    const shell = withFixture(t, release, upgradedPackage(t));
    await assertRunResumes(t, shell, "cache-module", COPY_IS_USED);
    t.deepEqual(playedTrials(shell.read("interrupted/cache-module/log.jsonl")), [0, 1, 2, 3]);
    for (const folder of ["finished/cache-module", "interrupted/cache-module"])
      t.like(await outputOf(t, shell, "run", "--resume", folder), {
        stateDigest: digestIn(shell, "finished/cache-module"),
      });
  });

  test.serial(`a sweep of ${release} resumes from its copy, and does so again`, async (t) => {
    const shell = withFixture(t, release, upgradedPackage(t));
    await assertSweepResumes(t, shell, COPY_IS_USED);
    // This point then begins after the upgrade.
    rmSync(join(shell.cwd, "interrupted/module-sweep/points/2"), { recursive: true });
    await assertSweepResumes(t, shell, COPY_IS_USED);
  });
}

test.serial("a run of a message module resumes from its copy", async (t) => {
  const shell = withFixture(t, "release-1.0", upgradedPackage(t));
  await assertRunResumes(t, shell, "message-module", COPY_IS_USED);
});

test.serial(
  "the first release kept no copy, so its run and its sweep resume with today's module",
  async (t) => {
    const shell = withFixture(t, FIRST_RELEASE);
    await assertRunResumes(t, shell, "cache-module", /kept no fingerprint/);
    await assertSweepResumes(t, shell, /kept no fingerprint/);
  },
);

test.serial("a sweep takes the new module if none of its points has played the earlier one", async (t) => {
  const shell = withFixture(t, "release-0.1-module/second");
  for (const name of ["points", "inputs"])
    rmSync(join(shell.cwd, "interrupted/module-sweep", name), { recursive: true });
  await assertSweepResumes(t, shell, /^$/);
});

test.serial("a copy that was edited is not played", async (t) => {
  const shell = withFixture(t, "release-0.1-module/second");
  for (const [command, folder] of [
    ["run", "interrupted/cache-module"],
    ["sweep", "interrupted/module-sweep"],
  ]) {
    const copies = join(shell.cwd, folder, "inputs");
    appendFileSync(join(copies, readdirSync(copies)[0], "oldest-out.js"), "// edited\n");
    const { code, stderr } = await shell.run([command, "--resume", folder]);
    t.is(code, 2);
    t.regex(stderr, /oldest-out\.js has changed since .* would mix two versions/);
  }
});

test.serial(
  "a new run of a stored scenario plays today's module, and says where the earlier one is",
  async (t) => {
    const shell = withFixture(t, "release-0.1-module/second");
    const scenario = "finished/cache-module/scenario.yaml";
    const result = await outputOf(t, shell, "run", scenario, ...sets({ trials: 1 }));
    t.is(result.scenario.protocol, join(ROOT, "configs/protocols/oldest-out.js"));
    t.regex(result.notices.join(), /To repeat it as it was, set protocol to/);
  },
);
