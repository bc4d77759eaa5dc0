import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import { ResultFolder } from "#src/results/folder.js";
import { saveRun } from "#src/run/save.js";
import { playTrial as play } from "#src/run/trial-runner.js";
import { storyInSteps } from "#src/workloads/caches/explain/story-text.js";
import { storyOf } from "#src/workloads/caches/explain/tracer-story.js";
import { readTrace } from "#src/workloads/caches/measurements/trace.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";

const SMALL = {
  mode: "simulated",
  nodes: 20,
  items: 50,
  cacheSize: 10,
  exchangeSize: 5,
  rounds: 8,
  tracers: 4,
};

async function told(t, settings) {
  const experiment = await openExperiment({ ...SMALL, trace: true, model: { runs: 2 }, ...settings }, ".");
  const findings = resultBuilderFor(experiment);
  for (let trial = 0; trial < experiment.scenario.trials; trial++)
    findings.addTrial(
      await play(experiment, trial, { shouldStop: () => false, onProgress: () => undefined }),
    );
  await findings.finish();
  const result = findings.result({ partial: false, failure: null });
  const folder = new ResultFolder(mkdtempSync(join(tmpdir(), "gossiplab-test-")));
  t.teardown(() => rmSync(folder.path, { recursive: true }));
  saveRun(folder, result, findings, result.scenario);
  const traces = readTrace(folder, "");
  const stories = traces.map((steps) => storyOf(steps, result));
  for (const story of stories) t.notRegex(storyInSteps(story).join("\n"), /undefined|NaN/);
  return {
    result,
    traces,
    stories,
    endings: new Set(stories.map(({ outcome, cause }) => cause ?? outcome)),
  };
}

function deadIn(t, { stories, result: { observed } }) {
  const dead = stories.filter(({ outcome }) => outcome === "died");
  t.true(dead.length > 0);
  t.is(dead.length, observed.tracers - observed.survivors);
  t.is(stories.filter(({ outcome }) => outcome === "alive").length, observed.survivors);
  return dead;
}

test("a death with no loss shows the exchange that overlapped", async (t) => {
  const dead = deadIn(t, await told(t, { mode: "stepped", trials: 6, faults: { delay: "30ms" } }));
  t.true(dead.some(({ cause }) => cause === "overlap"));
  t.false(dead.some(({ cause }) => cause === "unplaced"));
  for (const { steps, last } of dead.filter(({ cause }) => cause === "overlap")) {
    t.like(last, { kind: "apply", received: true, heldAfter: false });
    t.true(steps.some(({ kind, node, waiting }) => kind === "serve" && node === last.node && waiting));
  }
});

test("Newscast's tracers die in updates", async (t) => {
  const dead = deadIn(t, await told(t, { protocol: "newscast", trials: 20 }));
  t.deepEqual(new Set(dead.map(({ cause }) => cause)), new Set(["evicted", "notKept"]));
});

const crash = (cache) => ({ round: 2, crash: { nodes: "all", cache } });

for (const [ending, timeline] of [
  ["crash", [crash("lost")]],
  ["stranded", [crash("kept")]],
  ["alive", [crash("kept"), { round: 5, restart: "all" }]],
  ["wipe", [crash("kept"), { round: 5, restart: { nodes: "all", cache: "lost" } }]],
])
  test(`after all nodes crash: ${ending}`, async (t) => {
    for (const mode of ["simulated", "stepped"])
      t.deepEqual((await told(t, { mode, timeline })).endings, new Set([ending]));
  });

test("a tracer is displaced where a cache holds nothing else", async (t) => {
  const timeline = [{ round: 0, insert: "all" }];
  const { stories } = await told(t, { items: 5, cacheSize: 1, exchangeSize: 1, tracers: 2, timeline });
  t.deepEqual(
    stories.slice(0, 2).map(({ cause }) => cause),
    ["displaced", "displaced"],
  );
});

test("a reply after the timeout is not called lost", async (t) => {
  const { endings } = await told(t, { mode: "stepped", trials: 3, faults: { delay: "45ms" } });
  t.true(endings.has("replyLate"));
  t.false(endings.has("replyLost"));
});

test("no death is claimed where a crashed holder may have left the record", async (t) => {
  const timeline = [
    { round: 30, crash: { nodes: "0-9", cache: "kept" } },
    { round: 90, crash: { nodes: "10-19", cache: "lost" } },
  ];
  const { stories, endings } = await told(t, { rounds: 92, items: 20, timeline });
  t.true(stories.every(({ isWhole }) => !isWhole));
  t.deepEqual(
    [...endings].filter((ending) => !["stranded", "unknown"].includes(ending)),
    [],
  );
});

test("a copy in a message that never arrives is not called dead", async (t) => {
  const { traces, stories, result } = await told(t, { faults: { replyLoss: 0.5 } });
  const steps = traces[stories.findIndex(({ cause }) => cause === "replyLost")];
  const cut = steps.slice(0, steps.findLastIndex(({ kind }) => kind === "serve") + 1);
  t.is(storyOf(cut, result).outcome, "inFlight");
});

test("a node that is a tracer never dies", async (t) => {
  t.deepEqual((await told(t, { protocol: "cyclon-aged", items: undefined })).endings, new Set(["node"]));
});

test("under all faults at once, the stories agree with the result", async (t) => {
  for (const [protocol, cache] of [
    ["shuffle", "kept"],
    ["newscast", "lost"],
  ]) {
    const faults = {
      loss: 0.1,
      delay: "30ms",
      jitter: "25ms",
      duplicate: 0.2,
      corrupt: 0.05,
      churn: { rate: 0.03, downRounds: 3, cache },
    };
    const { stories, result } = await told(t, { protocol, mode: "stepped", trials: 4, faults });
    t.is(stories.filter(({ outcome }) => outcome === "alive").length, result.observed.survivors);
    t.true(stories.some(({ outcome }) => outcome === "died"));
  }
});
