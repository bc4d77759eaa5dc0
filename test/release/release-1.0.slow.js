// Runs that gossiplab 1.0 stored. Each is there twice, finished and interrupted, so 1.0 itself says how a resume must end.
// They lack their reports, locks and control files, and the fingerprint of Node's executable, which differs among machines.
import { basename, join } from "node:path";
import test from "ava";
import { compare, run } from "gossiplab";
import { playedTrials, withFixture } from "./stored-runs.js";

const SEEDED = ["shuffle", "cache-module", "rumour", "message-module"];
const ALL = [...SEEDED, "maelstrom", "external"];

const withRuns = (t) => withFixture(t, "release-1.0");
const resultIn = (shell, folder) => JSON.parse(shell.read(folder, "result.json"));
/** Leaves out the speed, the notices and the module's folder: a resume takes its stored copy of a module that has changed. */
const comparable = ({ scenario, ...result }) => ({
  ...result,
  scenario: { ...scenario, protocol: basename(scenario.protocol) },
  notices: [],
  exchangesPerSecond: 0,
  datagramsPerSecond: 0,
});

/** Holds `result` to what the seed gave in 1.0. Later releases may add fields. */
function assertSameOutcome(t, result, { stateDigest, trials, rounds, datagrams, observed }) {
  t.like(result, { partial: false, failure: null, stateDigest, trials, rounds, datagrams, observed });
}

for (const name of ALL)
  test.serial(
    `the finished ${name} run gives its report and its result, and is left as it was`,
    async (t) => {
      const shell = withRuns(t);
      const folder = `finished/${name}`;
      const stored = shell.read(folder, "result.json");
      const report = await shell.run(["report", folder]);
      t.is(report.code, 0, report.stderr);
      t.regex(shell.read(folder, "report.html"), /Verdict/);
      // A program of `external` cannot be opened without namespaces.
      if (name !== "external") {
        const { code, json, stderr } = await shell.run(["run", "--resume", folder, "--json"]);
        t.is(code, 0, stderr);
        t.like(json(), JSON.parse(stored));
      }
      t.is(shell.read(folder, "result.json"), stored);
    },
  );

test.serial("the command line and the library compare the finished runs", async (t) => {
  const shell = withRuns(t);
  const folders = ALL.map((name) => join(shell.cwd, "finished", name));
  const { code, json, stderr } = await shell.run(["compare", ...folders, "--out", "out", "--json"]);
  t.is(code, 0, stderr);
  const verdicts = ALL.map((name) => resultIn(shell, `finished/${name}`).verdict);
  for (const { runs } of [json(), await compare(folders)])
    t.deepEqual(
      runs.map(({ verdict }) => verdict),
      verdicts,
    );
});

for (const name of SEEDED)
  test.serial(`the interrupted ${name} run resumes, and ends as it did unbroken`, async (t) => {
    const shell = withRuns(t);
    const folder = `interrupted/${name}`;
    const finished = resultIn(shell, `finished/${name}`);
    const { code, json, stderr } = await shell.run(["run", "--resume", folder, "--json"]);
    t.is(code, 0, stderr);
    assertSameOutcome(t, json(), finished);

    // 1.0 counted a message protocol with crashes otherwise, so its two stored trials are played again.
    const allTrials = Array.from({ length: finished.trials }, (_, trial) => trial);
    const played = playedTrials(shell.read(folder, "log.jsonl"));
    t.deepEqual(played, name === "message-module" ? [0, 1, ...allTrials] : allTrials);

    const unbroken = await run(join(shell.cwd, "finished", name, "scenario.yaml"));
    t.deepEqual(comparable(json()), comparable(JSON.parse(JSON.stringify(unbroken))));
  });

test.serial("the interrupted Maelstrom run resumes, and plays only the trial that it lacks", async (t) => {
  const shell = withRuns(t);
  const { code, json, stderr } = await shell.run(["run", "--resume", "interrupted/maelstrom", "--json"]);
  t.is(code, 0, stderr);
  t.like(json(), { partial: false, trials: 2, broadcast: { lost: 0 } });
  t.true(json().broadcast.acknowledged > 0);
  t.deepEqual(playedTrials(shell.read("interrupted/maelstrom/log.jsonl")), [0, 1]);
});
