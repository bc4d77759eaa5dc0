import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { ResultFolder } from "#src/results/folder.js";
import { finishedResult, reopenFolder } from "#src/run/resume.js";
import { saveRun } from "#src/run/save.js";
import { createRunFolder } from "#src/run/start.js";
import { playTrial } from "#src/run/trial-runner.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { LIGHT_MODEL, terminal } from "../support/cli.js";

const SCENARIO = {
  ...LIGHT_MODEL,
  mode: "simulated",
  protocol: "cyclon",
  nodes: 20,
  cacheSize: 6,
  exchangeSize: 3,
  rounds: 5,
  tracers: 2,
  trace: true,
};
const SAVED = [
  "events.csv",
  "overlay.csv",
  "report.html",
  "result.json",
  "scenario.yaml",
  "series.csv",
  "trace.jsonl",
  "tracers.csv",
];

async function played(t, settings = {}) {
  const experiment = await openExperiment({ ...SCENARIO, ...settings }, ".");
  const findings = resultBuilderFor(experiment);
  findings.addTrial(await playTrial(experiment, 0, { shouldStop: () => false, onProgress() {} }));
  await findings.finish();
  const folder = createRunFolder(experiment, [], join(terminal(t).cwd, "run"));
  const save = (into, changes = {}) =>
    saveRun(
      into,
      { ...findings.result({ partial: false, failure: null }), ...changes },
      findings,
      experiment.scenario,
    );
  return { folder, save, scenario: experiment.scenario };
}

const listing = ({ path }) => readdirSync(path, { recursive: true }).sort();
const topFiles = (folder) => listing(folder).filter((name) => !name.startsWith("figures"));

/** The same folder, which calls `look` before each file is written. */
function watched({ path }, look) {
  const folder = new ResultFolder(path);
  for (const method of ["write", "writeUnsynced"])
    folder[method] = (name, content) => {
      look(name);
      ResultFolder.prototype[method].call(folder, name, content);
    };
  return folder;
}

test("a process that looks in on a run sees no result until every file is written", async (t) => {
  const { folder, save, scenario } = await played(t);
  const sightings = [];
  save(watched(folder, () => sightings.push(finishedResult(folder.path, scenario))));
  t.true(sightings.length > SAVED.length);
  t.deepEqual(new Set(await Promise.all(sightings)), new Set([null]));
  t.like(await finishedResult(folder.path, scenario), { rounds: 5 });
  t.deepEqual(topFiles(folder), SAVED);
});

test("of two that write one file at once, neither fails and the later one stands whole", (t) => {
  const shell = terminal(t);
  const [slow, quick] = [new ResultFolder(shell.cwd), new ResultFolder(shell.cwd)];
  function* overtaken() {
    yield "slow ";
    quick.write("file", "a quick and longer text");
    yield "text";
  }
  slow.write("file", overtaken());
  t.is(shell.read("file"), "slow text");
  t.deepEqual(listing(slow), ["file"]);
});

test("the result is kept when another file cannot be written, and a resume makes that file", async (t) => {
  const { folder, save, scenario } = await played(t);
  writeFileSync(folder.pathOf("figures"), "in the way");
  folder.write("trials.jsonl", "");
  t.throws(() => save(folder), { message: /^Cannot write .*figures/ });
  t.deepEqual([folder.has("result.json"), folder.has("report.html")], [true, false]);

  folder.remove("figures");
  t.like(await finishedResult(folder.path, scenario), { rounds: 5 });
  t.deepEqual(topFiles(folder), SAVED);
});

test("a resumed run keeps no file or draft of the interrupted one, and all of the user's", async (t) => {
  const steered = await played(t, { protocol: "shuffle", items: 30, timeline: [{ round: 1, insert: 1 }] });
  const { folder, save, scenario } = await played(t);
  steered.save(folder, { scenario, partial: true, changes: [{ round: 1, insert: "1", source: "command" }] });
  t.true(folder.has("replay.yaml") && folder.has("figures/inserted-1-coverage.svg"));
  for (const name of ["result.json", "figures/coverage.svg"]) folder.draft(name, "cut off by a kill");
  const own = ["figures/mine.svg", ".download.part"];
  for (const name of own) folder.write(name, "the user's");

  await reopenFolder(folder, { scenario, workload: "caches" }, []);
  save(folder);
  const unbroken = await played(t);
  unbroken.save(unbroken.folder);
  t.deepEqual(listing(folder), [...listing(unbroken.folder), ...own].sort());
});
