import test from "ava";
import fc from "fast-check";
import { addCounts } from "#src/base/totals.js";
import { newLedger } from "#src/network/ledger.js";
import { playTrial } from "#src/run/trial-runner.js";
import { hasAtomicExchanges } from "#src/workloads/caches/nodes/simulation.js";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";
import { UNINTERRUPTED } from "../support/trials.js";
import { DRAWN } from "./drawn-scenarios.js";

const DRAWS = {
  seed: Number(process.env.GOSSIPLAB_SEED ?? 1),
  numRuns: Number(process.env.GOSSIPLAB_DRAWS ?? 60),
};

/** All that a trial leaves, but for the time that it took. */
async function recordOf(scenario, mode) {
  const record = await playTrial(await openExperiment({ ...scenario, mode }, "."), 0, UNINTERRUPTED);
  return { ...record, end: { ...record.end, span: null } };
}

const bothModes = async (scenario) => [
  await recordOf(scenario, "stepped"),
  await recordOf(scenario, "simulated"),
];

/** Undefined for a scenario that is refused, which it must be in both modes. */
async function opened(t, scenario) {
  const [stepped, simulated] = await Promise.allSettled(
    ["stepped", "simulated"].map((mode) => openExperiment({ ...scenario, mode }, ".")),
  );
  t.is(simulated.reason?.message, stepped.reason?.message);
  return simulated.value;
}

for (const [kind, scenarios] of Object.entries(DRAWN))
  test.serial(`simulated and stepped give the same trial for drawn scenarios of ${kind}`, async (t) => {
    const isAtomic = kind.startsWith("atomic");
    const all = newLedger();
    let played = 0;
    for (const scenario of fc.sample(scenarios, DRAWS)) {
      const experiment = await opened(t, scenario);
      if (experiment === undefined) continue;
      const [stepped, simulated] = await bothModes(scenario);
      const shown = JSON.stringify(scenario);
      t.is(simulated.end.digest, stepped.end.digest, shown);
      t.deepEqual(simulated.end.ledger, stepped.end.ledger, shown);
      // The shortcut for atomic exchanges ends a failed one at once, and not at its timeout.
      const takesShortcut = experiment.workload === "caches" && hasAtomicExchanges(experiment);
      const { timedOut, abandoned } = stepped.end.exchanges;
      const exchanges = { ...stepped.end.exchanges, timedOut: timedOut + abandoned, abandoned: 0 };
      if (takesShortcut) t.deepEqual(simulated.end.exchanges, exchanges, shown);
      else t.deepEqual(simulated, stepped, shown);
      addCounts(all, stepped.end.ledger);
      played++;
    }
    t.true(played > DRAWS.numRuns / 2, `${played} scenarios were accepted`);
    const { loss, burstLoss, corrupt, link, partition, crashed, rate, shutdown } = all.dropped;
    const met = { loss, burstLoss, corrupt, link, partition, crashed, duplicated: all.duplicated };
    if (!isAtomic) Object.assign(met, { rate, shutdown, reordered: all.reordered, waited: all.waited });
    t.deepEqual(
      Object.keys(met).filter((fault) => met[fault] === 0),
      [],
      "faults that no scenario met",
    );
  });

test.serial(
  "the delays of a topology file, and nodes with periods of their own, hold in both modes",
  async (t) => {
    const file = scratch(t).save("net.csv", "from,to,delay\na,b,5\nb,c,60\nc,d,20\nd,a,1\n");
    const topology = { file, delay: "delay", delayUnit: "ms" };
    for (const protocol of [{ protocol: "averaging" }, { items: 12, cacheSize: 4, exchangeSize: 2 }]) {
      const periods = [{ nodes: "50%", period: "250ms" }];
      const [stepped, simulated] = await bothModes({ ...protocol, topology, periods, rounds: 30 });
      t.true(stepped.end.ledger.delayed > 50);
      t.deepEqual(simulated, stepped);
    }
  },
);
