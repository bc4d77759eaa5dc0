import test from "ava";
import { playedTrials, withStoredRuns } from "./stored-runs.js";

const UNTIMED = /^An earlier gossiplab did not time the tracers/;

/** The stored trials were neither timed nor held to conservation, so those rest on the other trials. */
const comparableChecks = ({ checks }) =>
  checks.map((check) => (check.name === "conservation" ? check.verdict : check));
const comparable = (result) => ({
  ...result,
  ...{ exchangesPerSecond: 0, datagramsPerSecond: 0 },
  observed: { ...result.observed, latencyMs: null },
  bases: { ...result.bases, "observed.latencyMs": null },
  intervals: Object.entries(result.intervals).filter(([name]) => !name.includes("latencyMs")),
  notices: result.notices.filter((notice) => !UNTIMED.test(notice)),
  checks: comparableChecks(result),
  phases: result.phases.map((phase) => ({ ...phase, checks: comparableChecks(phase) })),
});

for (const [name, workload] of Object.entries({
  stepwise: "caches",
  rumour: "messages",
  maelstrom: "programs",
  "live-caches": "caches",
  "live-messages": "messages",
}))
  test(`the stored ${name} run opens whole`, async (t) => {
    const shell = withStoredRuns(t);
    const stored = shell.read("finished", name, "result.json");
    const { code, json, stderr } = await shell.run(["run", "--resume", `finished/${name}`, "--json"]);
    t.is(code, 0, stderr);
    t.like(json(), { ...JSON.parse(stored), workload });
    t.is(shell.read("finished", name, "result.json"), stored);
    t.regex(shell.read("finished", name, "report.html"), /Verdict/);
  });

for (const [name, stateDigest] of [
  ["stepwise", "f53716df56fd585b6540769d1e531a26761aa738463ce70049df3e2f676b129f"],
  ["averaging", "89a8882f89b461caf37c62964e348dbabc6100adc9e153fe4af66ad75ddfb953"],
])
  test(`the interrupted ${name} run resumes, and ends as if it had never stopped`, async (t) => {
    const shell = withStoredRuns(t);
    const folder = `interrupted/${name}`;
    const resumed = await shell.run(["run", "--resume", folder, "--json"]);
    t.is(resumed.code, 0, resumed.stderr);
    t.like(resumed.json(), { partial: false, stateDigest });
    t.deepEqual(playedTrials(shell.read(folder, "log.jsonl")).slice(-3), [2, 3, 4]);
    const whole = await shell.run(["run", `${folder}/scenario.yaml`, "--json"]);
    t.deepEqual(comparable(resumed.json()), comparable(whole.json()));
    const isTimed = whole.json().observed.latencyMs !== null;
    t.is(
      resumed.json().notices.some((notice) => UNTIMED.test(notice)),
      isTimed,
    );
  });

test("the interrupted Maelstrom run resumes, and plays only the trial that it lacks", async (t) => {
  const shell = withStoredRuns(t);
  const { acknowledged } = JSON.parse(shell.read("interrupted/maelstrom/result.json")).broadcast;
  const { code, json, stderr } = await shell.run(["run", "--resume", "interrupted/maelstrom", "--json"]);
  t.is(code, 0, stderr);
  t.like(json(), { partial: false, trials: 2, broadcast: { lost: 0 } });
  t.true(json().broadcast.acknowledged > acknowledged);
  t.deepEqual(playedTrials(shell.read("interrupted/maelstrom/log.jsonl")), [0, 1]);
});

test("the interrupted sweep of a message protocol resumes, and keeps its finished point", async (t) => {
  const shell = withStoredRuns(t);
  const finished = shell.read("interrupted/sweep/points/1/result.json");
  const { code, json, stderr } = await shell.run(["sweep", "--resume", "interrupted/sweep", "--json"]);
  t.is(code, 0, stderr);
  t.deepEqual(
    json().points.map(({ status }) => status),
    ["done", "done", "done"],
  );
  t.is(shell.read("interrupted/sweep/points/1/result.json"), finished);
  const whole = await shell.run(["run", "interrupted/sweep/points/2/scenario.yaml", "--json"]);
  t.is(json().points[1].findings.stateDigest, whole.json().stateDigest);
});
