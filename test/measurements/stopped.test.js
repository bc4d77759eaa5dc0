import test from "ava";
import { playTrial } from "#src/run/trial-runner.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { openExperiment } from "#src/workloads/open.js";
import { UNINTERRUPTED } from "../support/trials.js";

/** Stops a trial after the first of its three rounds of warm-up. */
async function stoppedInWarmUp(scenario) {
  const periods = [{ nodes: "0-3", period: "200ms" }];
  const experiment = await openExperiment(
    { mode: "simulated", nodes: 12, warmupRounds: 3, periods, ...scenario },
    ".",
  );
  let asked = 0;
  const results = resultBuilderFor(experiment);
  results.addTrial(await playTrial(experiment, 0, { ...UNINTERRUPTED, shouldStop: () => asked++ > 0 }));
  await results.finish();
  return results.result({ partial: true, failure: null });
}

test("cache gossip that is stopped in its warm-up keeps the state of its caches", async (t) => {
  const result = await stoppedInWarmUp({ items: 20, cacheSize: 5, exchangeSize: 2, tracers: 1 });
  t.like(result, { verdict: "inconclusive", rounds: 0, trials: 0, observed: { itemsAlive: 20 } });
});

test("a message protocol that is stopped in its warm-up has its groups, and no figure of a round", async (t) => {
  const { observed, groups, rounds } = await stoppedInWarmUp({ protocol: "anti-entropy" });
  t.deepEqual([rounds, observed.nodesUp, observed.residue], [0, [], null]);
  t.is(groups[0].coverage, 0);
});
