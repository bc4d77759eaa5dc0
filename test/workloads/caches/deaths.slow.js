import { join } from "node:path";
import test from "ava";
import { deathSchema } from "#src/engine/node-view.js";
import { runOnVirtualClock } from "#src/engine/virtual-clock.js";
import { run } from "#src/index.js";
import { deathsIn, playbackOf } from "#src/workloads/caches/explain/frames.js";
import { nodeGroupFor } from "#src/workloads/list.js";
import { recorderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { LIGHT_MODEL, terminal } from "../../support/cli.js";
import { UNINTERRUPTED } from "../../support/trials.js";
import { shuffleWith } from "../messages/broken-shuffles.js";

/** Small enough to be recorded step by step. */
const SIZES = { nodes: 12, items: 60, cacheSize: 8, exchangeSize: 4, tracers: 24, rounds: 16, seed: 1 };

/** What the dashboard would be told in the last round. The nodes are a live run's, on a virtual clock. */
async function dashboardDeaths(scenario) {
  const experiment = await openExperiment({ ...scenario, mode: "live", workers: 1 }, ".");
  const range = { first: 0, end: scenario.nodes };
  const makeNodes = nodeGroupFor(experiment, { trial: 0, runId: 1, range, folder: null });
  let nodes;
  await runOnVirtualClock((driver) => (nodes = makeNodes(driver)), {
    trial: 0,
    rounds: scenario.rounds,
    control: UNINTERRUPTED,
    recorderFor: (listener) => recorderFor(experiment, 0, 1, listener),
  });
  return nodes.deaths().map((death) => deathSchema.parse(death));
}

async function explained(t, scenario) {
  const shell = terminal(t);
  const { observed } = await run({ ...scenario, mode: "stepped" }, { out: join(shell.cwd, "run") });
  const explanation = (await shell.run(["explain", "run", "--json"])).json();
  return { ...explanation, extinct: observed.tracers - observed.survivors };
}

const crash = (cache) => ({ round: 2, crash: { nodes: "0-5", cache } });
const wipingRestart = { round: 5, restart: { nodes: "0-5", cache: "lost" } };
const crashes = [2, 4, 6, 8].flatMap((round) => [
  { round, crash: { nodes: "0-5", cache: "kept" } },
  { round, restart: "0-5" },
]);

// Each scenario must show its reason, which the HTTP API also gives as that cause.
for (const [reason, cause, settings] of [
  ["replyLost", "replyLost", { faults: { loss: "30%" } }],
  ["replyLate", "replyLate", { faults: { delay: "45ms" } }],
  ["abandoned", "replyLate", { faults: { delay: "35ms" }, timeline: crashes }],
  ["overlap", "noSlot", { faults: { delay: "30ms" } }],
  ["evicted", "evicted", { protocol: "newscast" }],
  ["notKept", "notKept", { protocol: "newscast", faults: { delay: "45ms" } }],
  ["stranded", "crash", { faults: { loss: "20%" }, timeline: [crash("kept")] }],
  ["crash", "wipe", { timeline: [crash("lost")] }],
  ["wipe", "wipe", { timeline: [crash("kept"), wipingRestart] }],
  [
    "displaced",
    "displaced",
    { items: 6, cacheSize: 1, exchangeSize: 1, tracers: 4, timeline: [{ round: 2, insert: "all" }] },
  ],
])
  test(`the dashboard, the trace and the steps give the same causes: ${reason}`, async (t) => {
    const scenario = { ...SIZES, ...LIGHT_MODEL, trace: true, ...settings };
    const deaths = await dashboardDeaths(scenario);
    const { tracers, recording, extinct } = await explained(t, scenario);
    t.like(
      deaths.find((death) => death.reason === reason),
      { cause },
    );

    const ended = tracers.filter(({ outcome }) => outcome !== "alive");
    t.is(ended.length, extinct);
    const inSteps = deathsIn(playbackOf(recording));
    for (const death of deaths) {
      const story = ended.find(({ tracer }) => tracer === death.tracer);
      t.is(death.reason, story.cause ?? story.outcome, `tracer ${death.tracer}`);
      const fromSteps = inSteps.find(({ item }) => item === recording.tracers[death.tracer]);
      t.is(fromSteps?.cause ?? "stranded", death.reason, `tracer ${death.tracer} in the steps`);
    }
    const early = ended.filter(({ last }) => last !== undefined && last.time < scenario.rounds - 3);
    t.deepEqual(
      early.filter((story) => !deaths.some(({ tracer }) => tracer === story.tracer)),
      [],
    );
  });

test("the dashboard and explain give the same causes for a message protocol", async (t) => {
  const scenario = {
    ...SIZES,
    protocol: await shuffleWith(),
    faults: { loss: "30%" },
    timeline: [crash("kept")],
  };
  const deaths = await dashboardDeaths(scenario);
  const { deaths: told, extinct } = await explained(t, scenario);
  const ofTracers = told.filter(({ tracer }) => tracer !== null);
  t.is(ofTracers.length, extinct);
  t.deepEqual(new Set(deaths.map(({ reason }) => reason)), new Set(["displaced", "evicted", "stranded"]));
  const facts = ({ tracer, round, node, reason }) => ({ tracer, round, node: String(node), reason });
  const isEarly = ({ round }) => round < scenario.rounds - 1;
  t.deepEqual(deaths.filter(isEarly).map(facts), ofTracers.filter(isEarly).map(facts));
});
