import { cpSync } from "node:fs";
import test from "ava";
import { terminal } from "../support/cli.js";
import { playedTrials } from "./stored-runs.js";

// A run that was stopped after two of its six trials, and a sweep that was killed in its second point.
// Users have folders like these. Never change them: add others for a new format.
const INTERRUPTED = new URL("../fixtures/format-1-interrupted", import.meta.url);

function withStoredFolders(t) {
  const shell = terminal(t);
  cpSync(INTERRUPTED, shell.cwd, { recursive: true });
  return shell;
}

test("an interrupted run of format 1 resumes, and plays only the trials that it lacks", async (t) => {
  const shell = withStoredFolders(t);
  const { code, json, stderr } = await shell.run(["run", "--resume", "run", "--json"]);
  t.is(code, 0, stderr);
  t.like(json(), {
    partial: false,
    trials: 6,
    datagrams: { bytes: null },
    stateDigest: "7f5137cabdec05854128daade1574a6e5d956d66bb88038273fe406efb946ca9",
  });
  t.regex(json().notices.join(), /played 2 trials without counting items/);
  t.deepEqual(playedTrials(shell.read("run/log.jsonl")), [0, 1, 2, 3, 4, 5]);
});

test("an interrupted sweep of format 1 resumes, and keeps its finished point", async (t) => {
  const shell = withStoredFolders(t);
  const finished = shell.read("sweep/points/1/result.json");
  const { code, json, stderr } = await shell.run(["sweep", "--resume", "sweep", "--json"]);
  t.is(code, 0, stderr);
  t.deepEqual(
    json().points.map(({ findings }) => findings.stateDigest),
    [
      "8de65bb018cb57bc16164cb7eb935d256b61ec72e84ee3613820069d72f8da28",
      "d7350fbd9d1467e1649c20a2efc53716be0a93c306fc75c6011a342119d985ad",
      "66c772d5aac96474600484c7ccab24cfccd4958df8e3a2f32c2b5afbb573594a",
    ],
  );
  t.is(shell.read("sweep/points/1/result.json"), finished);
  t.deepEqual(playedTrials(shell.read("sweep/points/2/log.jsonl")), [0, 1, 2, 3, 4]);
});
