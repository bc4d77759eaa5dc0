import test from "ava";
import { BUILT_IN_PROTOCOLS } from "#src/workloads/caches/protocols/list.js";
import { playTrial, small } from "./records.js";

async function assertModesAgree(t, scenario) {
  const stepped = await playTrial(scenario);
  const simulated = await playTrial({ ...scenario, mode: "simulated" });
  t.true(stepped.exchanges.completed > 0);
  t.is(stepped.state.digest, simulated.state.digest);
  t.deepEqual(stepped.datagrams, simulated.datagrams);
  t.deepEqual(stepped.censuses, simulated.censuses);
  t.deepEqual(stepped.rounds, simulated.rounds);
}

for (const topology of ["clique", "grid", { kind: "random", outDegree: 4 }])
  for (const loss of [0, 0.3])
    test(`stepped and simulated agree on a ${topology.kind ?? topology} topology at loss ${loss}`, (t) =>
      assertModesAgree(t, small({ topology, faults: { loss } })));

for (const protocol of Object.keys(BUILT_IN_PROTOCOLS))
  test(`stepped and simulated agree for ${protocol}, through a warm-up and every fault that needs no clock`, (t) => {
    const faults = { loss: 0.1, burstLoss: { p: 0.05, r: 0.5 }, duplicate: 0.1, corrupt: 0.05, churn: 0.01 };
    const timeline = [
      { round: 4, partition: "0-9", links: [{ from: "10-14", loss: 0.5 }] },
      { round: 8, heal: true, crash: "20%" },
      { round: 12, restart: { nodes: "20%", cache: "lost" } },
    ];
    return assertModesAgree(t, small({ protocol, warmupRounds: 3, faults, timeline }));
  });

test("a seed fixes a stepped trial, and another seed or trial gives another", async (t) => {
  const scenario = small({ faults: { loss: 0.1, delay: "20ms", jitter: "20ms" } });
  // At the same time, so that their datagrams interleave in the kernel.
  const [first, again, otherSeed, otherTrial] = await Promise.all([
    playTrial(scenario),
    playTrial(scenario),
    playTrial({ ...scenario, seed: 2 }),
    playTrial(scenario, { trial: 1 }),
  ]);
  t.is(first.state.digest, again.state.digest);
  t.deepEqual(first.rounds, again.rounds);
  for (const other of [otherSeed, otherTrial]) {
    t.not(other.state.digest, first.state.digest);
    t.notDeepEqual(other.censuses, first.censuses);
  }
});

test("the warm-up changes the caches, has no faults, and is in no count", async (t) => {
  const scenario = small({ rounds: 2, faults: { loss: 1 } });
  const [cold, warm] = [await playTrial(scenario), await playTrial({ ...scenario, warmupRounds: 5 })];
  t.not(warm.state.digest, cold.state.digest);
  t.deepEqual(warm.exchanges, cold.exchanges);
  t.like(warm.datagrams, { sent: 50, delivered: 0, unexplained: 0 });
  t.deepEqual(warm.start.replication, [1, 1]);
});

for (const mode of ["stepped", "simulated"])
  test(`a stopped ${mode} trial keeps its whole rounds`, async (t) => {
    let asked = 0;
    const stopped = await playTrial(small({ mode }), { shouldStop: () => ++asked > 5 });
    t.false(stopped.isFinished);
    t.deepEqual(stopped.rounds, (await playTrial(small({ mode }))).rounds.slice(0, 5));
  });

test("a trial after the first ends once its tracers are gone, unless one may come back", async (t) => {
  const wipe = { round: 2, crash: { nodes: "all", cache: "lost" } };
  const roundsOf = async (timeline, trial) =>
    (await playTrial(small({ mode: "simulated", timeline }), { trial })).rounds.length;
  t.is(await roundsOf([wipe], 0), 20);
  t.is(await roundsOf([wipe], 1), 4);
  t.is(await roundsOf([wipe, { round: 10, restart: "all" }], 1), 20);
});
