import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { run } from "gossiplab";
import { startRun } from "#cluster/start.js";
import { openExperiment } from "#src/workloads/open.js";
import { terminal } from "../support/cli.js";
import { playTrials } from "../support/trials.js";

const SCENARIO = {
  mode: "simulated",
  protocol: "newscast",
  nodes: 40,
  items: 50,
  cacheSize: 10,
  exchangeSize: 5,
  rounds: 20,
  tracers: 1,
  trials: 40,
  faults: { loss: "10%" },
};

const figuresOf = (result) => ({
  ...result,
  exchangesPerSecond: null,
  scenario: { ...result.scenario, workers: null },
});

test("the result does not depend on the number of workers", async (t) => {
  const expected = figuresOf(await playTrials(SCENARIO));
  for (const workers of [1, 3]) t.deepEqual(figuresOf(await run({ ...SCENARIO, workers })), expected);
  t.true(expected.exchanges.started < 40 * 20 * 40, "trials whose tracers died ended early");
});

test("stepped trials over two workers end as the simulated ones do", async (t) => {
  const small = { ...SCENARIO, nodes: 30, rounds: 10, trials: 3, workers: 2 };
  t.is((await run({ ...small, mode: "stepped" })).stateDigest, (await run(small)).stateDigest);
});

test("an interrupted run keeps its trials, and --resume completes it to the same result", async (t) => {
  const shell = terminal(t);
  const out = join(shell.cwd, "run");
  const started = await startRun(await openExperiment({ ...SCENARIO, workers: 2 }, "."), { out });
  started.run.subscribe(() => started.run.status().trialsDone >= 5 && started.run.stop());
  const partial = await started.run.finished;
  t.true(partial.partial);
  t.true(partial.trials >= 5 && partial.trials < 40);
  t.is(partial.stateDigest, (await playTrials({ ...SCENARIO, trials: partial.trials })).stateDigest);

  appendFileSync(join(out, "trials.jsonl"), '{"formatVersion":1,"trial":39,"cut off by a ki');
  const changed = await shell.run(["run", "--resume", "run", "--set", "seed=2"]);
  t.is(changed.code, 2);
  t.regex(changed.stderr, /seed: the run in .* began with another value/);

  const resumed = await shell.run(["run", "--resume", "run", "--set", "workers=1", "--json"]);
  t.deepEqual(figuresOf(resumed.json()), figuresOf(await playTrials(SCENARIO)));
  t.is(shell.read("run", "log.jsonl").match(/trial finished/g).length, 40, "no trial ran twice");
  t.false(existsSync(join(out, "trials.jsonl")));
  t.deepEqual((await shell.run(["run", "--resume", "--out", "run", "--json"])).json(), resumed.json());
});

test("a run that is stopped before its first round invents no figure", async (t) => {
  for (const mode of ["simulated", "live"]) {
    const result = await run(
      { mode, nodes: 20, period: "1s", warmupRounds: 5 },
      { signal: AbortSignal.abort() },
    );
    t.like(result, {
      partial: true,
      rounds: 0,
      verdict: "inconclusive",
      observed: { pInx: null, extinction: null },
    });
  }
});
