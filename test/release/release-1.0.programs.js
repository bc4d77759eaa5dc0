// The runs of an `external` program that gossiplab 1.0 stored. Resuming them needs namespaces.
import { assertAccounted, programTest } from "../workloads/external/programs.js";
import { playedTrials, withFixture } from "./stored-runs.js";

programTest(["node"], "the finished run of a program gives its stored result", async (t) => {
  const shell = withFixture(t, "release-1.0");
  const stored = JSON.parse(shell.read("finished/external/result.json"));
  const { code, json, stderr } = await shell.run(["run", "--resume", "finished/external", "--json"]);
  t.is(code, 0, stderr);
  t.like(json(), stored);
});

programTest(
  ["node"],
  "the interrupted run of a program resumes, and plays its stored trial again",
  async (t) => {
    const shell = withFixture(t, "release-1.0");
    const { code, json, stderr } = await shell.run(["run", "--resume", "interrupted/external", "--json"]);
    t.is(code, 0, stderr);
    t.like(json(), { partial: false, failure: null, trials: 2 });
    // The first node is greeted in each trial.
    t.is(json().observed.events.greeted.count, 2);
    assertAccounted(t, json());
    t.deepEqual(playedTrials(shell.read("interrupted/external/log.jsonl")), [0, 0, 1]);
  },
);
