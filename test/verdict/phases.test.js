import test from "ava";
import { briefOf } from "#src/pages/text/brief.js";
import { viewOf } from "#src/workloads/views.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";

const SMALL = { nodes: 100, items: 200, cacheSize: 40, exchangeSize: 20, tracers: 0, model: { runs: 512 } };
const spans = ({ phases }) => phases.map(({ from, to }) => [from, to]);
const checkOf = ({ checks }, name) => checks.find((check) => check.name === name);

test("a model that is told one loss holds in the phase that has it, and in no other", async (t) => {
  const result = await playTrials({
    ...{ ...SMALL, rounds: 180, model: { loss: "20%", runs: 512 }, trials: 3 },
    timeline: [
      { round: 60, loss: "20%" },
      { round: 120, loss: "42%" },
    ],
  });
  t.deepEqual(
    result.phases.map((phase) => [
      phase.from,
      phase.to,
      phase.faults.loss,
      checkOf(phase, "transitions").verdict,
    ]),
    [
      [0, 60, 0, "disagrees"],
      [60, 120, 0.2, "agrees"],
      [120, 180, 0.42, "disagrees"],
    ],
  );
  // An item that only the contacted node holds is destroyed by a lost reply alone.
  near(
    t,
    result.phases.map(({ observed }) => observed.transitions[1][0]),
    [0, 0.0711, 0.108],
    0.006,
  );
  near(
    t,
    result.phases.map(({ predicted }) => predicted.transitions[1][0]),
    [0.0711, 0.0711, 0.0711],
    0.002,
  );
  t.regex(briefOf(result, viewOf(result), []), /✕ rounds 0-59 +loss 0% +disagrees in transitions/);
});

test("a phase that disagrees fails the run, although the pooled rounds hide it", async (t) => {
  const { verdict, phases, checks } = await playTrials({
    ...{ ...SMALL, rounds: 1600, model: { loss: 0, runs: 512 } },
    timeline: [
      { round: 1000, requestLoss: "12%" },
      { round: 1012, requestLoss: 0 },
    ],
  });
  t.deepEqual(
    phases.map((phase) => phase.verdict),
    ["agrees", "disagrees", "agrees"],
  );
  t.is(verdict, "disagrees");
  t.regex(checkOf({ checks }, "transitions").at, /^phase of rounds 1000-1011: /);
});

test("churn, new tracers and changes that change nothing begin no phase, and a crash does", async (t) => {
  const timeline = [
    { round: 0, loss: "10%" },
    { round: 5, insert: "random" },
    { round: 8, loss: "10%" },
    { round: 12, churn: "5%" },
    { round: 20, crash: "0-9" },
    { round: 99, loss: 0 },
  ];
  t.deepEqual(spans(await playTrials({ ...SMALL, rounds: 30, timeline })), [
    [0, 12],
    [12, 20],
    [20, 30],
  ]);
});

test("a phase that is too short says so, and the run agrees all the same", async (t) => {
  const timeline = [
    { round: 100, loss: "10%" },
    { round: 102, loss: "11%" },
    { round: 108, loss: "12%" },
  ];
  const { verdict, phases } = await playTrials({ ...SMALL, rounds: 250, timeline });
  t.is(verdict, "agrees");
  t.like(phases[1], { verdict: "inconclusive", explanation: "It is too short to decide anything." });
  t.regex(phases[2].explanation, /^It is too short to decide transitions/);
});

test("a run with no change has one phase, with the run's verdict", async (t) => {
  const result = await playTrials({ ...SMALL, rounds: 60 });
  t.like(result.phases, [{ from: 0, to: 60, verdict: result.verdict, checks: result.checks }]);
  t.deepEqual(result.phases[0].observed.transitions, result.observed.transitions);
});

test("averaging has the variance of each phase checked", async (t) => {
  const { phases } = await playMessages({
    ...{ protocol: "averaging", nodes: 200, rounds: 30, trials: 10, model: { loss: 0 } },
    timeline: [{ round: 15, requestLoss: "30%" }],
  });
  t.deepEqual(
    phases.map(({ verdict }) => verdict),
    ["agrees", "disagrees"],
  );
});
