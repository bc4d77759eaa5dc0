import { existsSync, readdirSync, statSync, watch } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { ResultFolder } from "#src/results/folder.js";
import { ReproductionRuns } from "#src/studies/reproduce/reproduction-runs.js";
import { DEFAULT_SETTINGS, resumedSettings } from "#src/studies/reproduce/settings.js";
import { sets, terminal } from "../support/cli.js";

const TINY = sets({ nodes: 25, rounds: 6, trials: 2, workers: 1, "model.runs": 32 });

function appearance(folder, name) {
  return new Promise((resolve) => {
    const look = () => existsSync(join(folder, name)) && (watcher.close(), resolve());
    const watcher = watch(folder, look);
    look();
  });
}

test("a killed reproduction resumes, and ends as an unbroken one does", async (t) => {
  const { start, run, read, cwd } = terminal(t);
  const args = ["reproduce", "--only", "shuffle-grid", ...TINY];
  const whole = (await run([...args, "--out", "whole", "--json"])).json();
  t.false(whole.partial);
  t.deepEqual(JSON.parse(read("whole", "claims.json")), whole);
  t.regex(whole.scale["shuffle-grid"], /25 nodes.*In the paper: 2,500 nodes/);
  for (const { statement } of whole.claims)
    t.true(read("whole", "report.html").includes(statement.replaceAll("'", "&#39;")));
  t.is(readdirSync(join(cwd, "whole", "figures")).length, 4);

  const { child, says, ended } = start([...args, "--out", "broken"]);
  await says(/runs to do/);
  await appearance(join(cwd, "broken"), whole.runs[1].name);
  child.kill("SIGKILL");
  await ended;
  const writtenAt = () => statSync(join(cwd, "broken", whole.runs[0].name, "result.json")).mtimeMs;
  const before = writtenAt();

  t.throws(() => resumedSettings(new ResultFolder(join(cwd, "broken")), { full: true }), {
    message: /--full: this reproduction began as/,
  });
  const { code, stdout, stderr } = await run(["reproduce", "--resume", "broken"]);
  t.is(code, 0, stderr);
  t.regex(stdout, /FAILS: A surviving item is seen by all nodes/);
  t.deepEqual(JSON.parse(read("broken", "claims.json")), whole);
  t.is(writtenAt(), before);
});

test("it runs over real UDP, and estimates its time first", async (t) => {
  const { run, read } = terminal(t);
  const { code, stderr } = await run([
    "reproduce",
    "--only",
    "newscast",
    "--mode",
    "stepped",
    ...TINY,
    "--out",
    "udp",
  ]);
  t.is(code, 0);
  t.regex(stderr, /Estimated time: \d+ s/);
  const { scenario, datagrams } = JSON.parse(read("udp", "newscast", "result.json"));
  t.is(scenario.mode, "stepped");
  t.true(datagrams.delivered > 0);
});

test("bad options are refused before anything is written", async (t) => {
  const { run, cwd } = terminal(t);
  const { code, stderr } = await run(["reproduce", "--only", "shufle-grid"]);
  t.is(code, 2);
  t.regex(stderr, /--only: .*shuffle-grid/);
  await t.throwsAsync(
    ReproductionRuns.begin({ ...DEFAULT_SETTINGS, set: ["faults.loss=5%"] }, join(cwd, "out")),
    {
      message: /--set: "faults.loss" cannot be changed/,
    },
  );
  t.regex((await run(["reproduce", "--resume", "."])).stderr, /no reproduction has begun/);
  t.deepEqual(readdirSync(cwd), []);
});
