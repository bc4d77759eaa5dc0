import test from "ava";
import { judgeClaims } from "#src/studies/reproduce/claims.js";
import { paperFigures } from "#src/studies/reproduce/figures.js";
import { outcomeOf } from "#src/studies/reproduce/measure.js";
import { planRuns } from "#src/studies/reproduce/plan.js";
import { exchangesOf } from "#src/studies/reproduce/reproduction-runs.js";
import { DEFAULT_SETTINGS } from "#src/studies/reproduce/settings.js";
import { shuffle } from "#src/workloads/caches/protocols/shuffle.js";
import { playTrials } from "../support/trials.js";

const outcomes = (runs) => Object.fromEntries(judgeClaims(runs).map(({ id, outcome }) => [id, outcome]));

test("an interval holds inside its range, fails outside, and is else undecided", (t) => {
  const intervals = [
    [1.1, 1.9],
    [0.9, 1.5],
    [0, 3],
    [0, 0.9],
    [2.1, 3],
  ];
  t.deepEqual(
    intervals.map((interval) => outcomeOf(interval, [1, 2])),
    ["holds", "undecided", "undecided", "fails", "fails"],
  );
  t.is(outcomeOf([0, 0], [0, null]), "undecided");
  t.is(outcomeOf([0.1, 0.2], [null, 0]), "fails");
});

test("the default stays within its budget, with the paper's nodes wherever tracers are followed", async (t) => {
  const runs = (await planRuns(DEFAULT_SETTINGS)).map(({ opened }) => opened);
  const calibrations = runs.filter(({ scenario }) => scenario.model.pInx === "measured");
  const exchanges = [
    ...runs.map(exchangesOf),
    ...calibrations.map((run) => exchangesOf(run) / run.scenario.trials),
  ];
  t.true(exchanges.reduce((total, count) => total + count) <= 66e6);
  t.true(
    runs.every(
      ({ scenario, notices }) => (scenario.tracers === 0 || scenario.nodes === 2500) && notices.length === 0,
    ),
  );
});

test("the full plan has the paper's sizes, and a live one a period that grows with the nodes", async (t) => {
  const runs = await planRuns({ ...DEFAULT_SETTINGS, full: true, mode: "live" });
  for (const { opened, experiment } of runs.filter((run) => !run.extinctionOnly)) {
    t.like(opened.scenario, {
      nodes: 2500,
      items: 500,
      cacheSize: 100,
      exchangeSize: 50,
      warmupRounds: 1000,
      period: "1000ms",
    });
    t.like(opened.scenario, experiment === "pair-states" ? { rounds: 1000 } : { tracers: 1 });
  }
  t.is(runs[0].opened.scenario.trials, 3700);
});

test("Newscast's claims fail for another protocol, and are undecided without a sound run", async (t) => {
  const result = await playTrials({
    protocol: "shuffle",
    nodes: 100,
    rounds: 10,
    trials: 3,
    model: { runs: 64 },
  });
  const run = { experiment: "newscast", name: "newscast", topology: "clique", loss: 0 };
  t.like(outcomes([{ ...run, result }]), { extinction: "fails", copies: "fails", "full-coverage": "fails" });
  for (const unsound of [null, { ...result, overload: { reasons: [] } }])
    t.deepEqual(new Set(Object.values(outcomes([{ ...run, result: unsound }]))), new Set(["undecided"]));
});

async function pairStateRuns(protocol) {
  const runs = [];
  for (const topology of ["clique", "random", "grid"])
    for (const loss of [0, 0.5]) {
      const setting = topology === "random" ? { kind: topology, outDegree: 4 } : topology;
      const scenario = { nodes: 400, rounds: 20, tracers: 0, topology: setting, faults: { loss } };
      runs.push({
        experiment: "pair-states",
        name: topology,
        topology,
        loss,
        result: await playTrials(scenario, { protocol }),
      });
    }

  return runs;
}

test("a Shuffle that sends 25 items for 50 fails P_drop, and lets no claim hold", async (t) => {
  const prepareMessage = ({ cache, random }, message) => cache.select(25, random, message);
  const runs = await pairStateRuns({ ...shuffle, prepareMessage });
  const found = outcomes(runs);
  t.is(found["p-drop"], "fails");
  t.false(Object.values(found).includes("holds"));

  const { series } = paperFigures("pair-states", runs).find(({ title }) => title === "P_drop");
  const first = (mark) => series.find((one) => one.mark === mark).points[0].y;
  t.true(Math.abs(first("dashed") - 400 / 450) < 0.01);
  t.is(first("points"), runs[0].result.observed.pDrop);
});

test("each claim on a tracer's spread can fail", async (t) => {
  const small = { nodes: 100, rounds: 60, trials: 6, model: { runs: 256 } };
  const prepareMessage = ({ cache, random }, message) => cache.select(10, random, message);
  const run = { experiment: "shuffle-grid", name: "grid", topology: "grid" };
  const runs = [
    { ...run, loss: 0, result: await playTrials({ ...small, faults: { loss: 0.3 } }) },
    { ...run, loss: 0.1, result: await playTrials(small, { protocol: { ...shuffle, prepareMessage } }) },
  ];
  t.deepEqual(new Set(Object.values(outcomes(runs))), new Set(["fails"]));

  const short = {
    ...run,
    loss: 0.1,
    extinctionOnly: true,
    result: await playTrials({ ...small, trials: 12, faults: { loss: 0.7 } }),
  };
  const { measurements } = judgeClaims([...runs, short]).find(({ id }) => id === "extinction");
  t.deepEqual(
    measurements.map(({ value }) => value),
    [short.result.observed.extinction - runs[0].result.observed.extinction],
  );
});

test("the claims on pair states hold, and each can fail", async (t) => {
  const runs = await pairStateRuns();
  const reversed = runs.map((run, index) => ({ ...run, result: runs[index ^ 1].result }));
  t.like(outcomes(reversed), { uniform: "fails", "p11-rises": "fails", "p-drop": "fails" });
  t.like(outcomes(runs), {
    uniform: "holds",
    "p11-rises": "holds",
    clique: "holds",
    "p-drop": "holds",
    clustering: "holds",
  });
  const swapped = { clique: "grid", grid: "clique", random: "random" };
  t.like(outcomes(runs.map((run) => ({ ...run, topology: swapped[run.topology] }))), {
    clique: "fails",
    clustering: "fails",
  });
});
