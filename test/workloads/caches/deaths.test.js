import test from "ava";
import { runStepped } from "#src/engine/stepped.js";
import { copyEnds } from "#src/workloads/caches/explain/last-copy.js";
import { CacheNodes } from "#src/workloads/caches/nodes/cache-nodes.js";
import { recorderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { small } from "../../engine/records.js";
import { UNINTERRUPTED } from "../../support/trials.js";

const AS_TRACED = { noSlot: "overlap" };

for (const [cause, settings] of Object.entries({
  replyLost: { faults: { loss: "30%" } },
  replyLate: { faults: { delay: "45ms" } },
  noSlot: { faults: { delay: "30ms" } },
  evicted: { protocol: "newscast" },
}))
  test(`the dashboard's reason for a death is the trace's: ${cause}`, async (t) => {
    const experiment = await openExperiment(
      small({ items: 100, tracers: 10, trace: true, ...settings }),
      ".",
    );
    let nodes;
    const options = { trial: 0, runId: 1, range: { first: 0, end: 25 } };
    const { end } = await runStepped((driver) => (nodes = new CacheNodes(experiment, options, driver)), {
      ...{ trial: 0, rounds: 20, control: UNINTERRUPTED },
      recorderFor: (listener) => recorderFor(experiment, 0, 1, listener),
    });
    t.true(nodes.deaths().some((death) => death.cause === cause));
    for (const death of nodes.deaths()) {
      const traced = copyEnds(end.trace.filter(({ tracer }) => tracer === death.tracer)).at(-1);
      t.is(traced.cause, AS_TRACED[death.cause] ?? death.cause);
    }
  });
