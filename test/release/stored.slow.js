import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { terminal } from "../support/cli.js";

// Users have folders like this one. Never change it: add another for a new format.
const FORMAT_1 = new URL("../fixtures/format-1", import.meta.url);

function withStoredRun(t) {
  const shell = terminal(t);
  cpSync(FORMAT_1, join(shell.cwd, "stored"), { recursive: true });
  return shell;
}

test("a folder of format 1 gives its report and its stories, and its scenario runs to the same caches", async (t) => {
  const shell = withStoredRun(t);
  const { stateDigest, observed } = JSON.parse(shell.read("stored/result.json"));
  t.is((await shell.run(["report", "stored"])).code, 0);
  t.true(shell.read("stored/report.html").includes(stateDigest));
  t.true(shell.read("stored/report.html").includes(observed.transitions[1][1].toFixed(3)));
  t.regex((await shell.run(["explain", "stored"])).stdout, /died in round/);
  t.is((await shell.run(["run", "stored/scenario.yaml", "--json"])).json().stateDigest, stateDigest);
});

test("a folder of a newer format is refused, and left alone", async (t) => {
  const shell = withStoredRun(t);
  const newer = JSON.stringify({ formatVersion: 2, figures: [] });
  writeFileSync(join(shell.cwd, "stored/result.json"), newer);
  for (const args of [
    ["report", "stored"],
    ["run", "--resume", "stored"],
  ]) {
    const { code, stderr } = await shell.run(args);
    t.is(code, 2);
    t.regex(stderr, /format version 2, and this gossiplab reads up to 1\. Upgrade/);
  }
  t.is(shell.read("stored/result.json"), newer);
});
