import test from "ava";
import { playTrial as play } from "#src/run/trial-runner.js";
import { CacheSimulation } from "#src/workloads/caches/nodes/simulation.js";
import { openExperiment } from "#src/workloads/open.js";
import { playTrial, small } from "../../engine/records.js";
import { UNINTERRUPTED } from "../../support/trials.js";

test("the quick merges leave the caches that the general ones do", async (t) => {
  for (const settings of [
    {},
    { faults: { delay: "30ms", loss: "10%" } },
    { cacheSize: 7, exchangeSize: 7 },
    { protocol: "cyclon" },
    { protocol: "newscast", faults: { loss: "10%" } },
  ]) {
    const scenario = small({ mode: "stepped", ...settings });
    const experiment = await openExperiment(scenario, ".");
    // So many ids do not fit its scratch arrays.
    const general = { ...experiment, cacheShape: { ...experiment.cacheShape, itemIds: 2 ** 16 + 1 } };
    const { end } = await play(general, 0, UNINTERRUPTED);
    t.is(end.digest, (await playTrial(scenario)).state.digest);
  }
});

test("trials that take turns in one thread end as they do alone, with caches of any size", async (t) => {
  for (const sizes of [
    {},
    { protocol: "newscast" },
    { items: 9000, cacheSize: 3500, exchangeSize: 1500 },
    { items: 2000, cacheSize: 1023, exchangeSize: 1023 },
  ]) {
    const experiment = await openExperiment(
      small({ mode: "simulated", faults: { loss: "20%" }, ...sizes }),
      ".",
    );
    const round = (simulation, number) => {
      const { counted } = simulation.shard.enterRound(number);
      simulation.playRound(number);
      return [counted, simulation.shard.population.caches.map((cache) => cache.snapshot())];
    };
    const alone = [0, 1].map((trial) => {
      const simulation = new CacheSimulation(experiment, trial);
      return [0, 1, 2].map((number) => round(simulation, number));
    });
    // The second trial pushes the first out of the arena.
    const first = new CacheSimulation(experiment, 0);
    t.deepEqual(round(first, 0), alone[0][0]);
    const second = new CacheSimulation(experiment, 1);
    for (const number of [0, 1]) {
      t.deepEqual(round(second, number), alone[1][number]);
      t.deepEqual(round(first, number + 1), alone[0][number + 1]);
    }
  }
});
