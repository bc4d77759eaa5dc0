import test from "ava";
import { InputError, predict, startCluster } from "gossiplab";
import { figuresIn } from "#src/pages/blocks.js";
import { html } from "#src/pages/charts/markup.js";
import { checkSections } from "#src/pages/verdict-blocks.js";
import { sectionsOf } from "#src/pages/view.js";
import { summaryOf } from "#src/pages/text/summary.js";
import { seriesCsv } from "#src/run/save.js";
import { playTrial } from "#src/run/trial-runner.js";
import { findingsOf, verdictInWords } from "#src/studies/sweep/summary.js";
import { explainBoth } from "#src/verdict/explanation.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { cacheView } from "#src/workloads/caches/view/view.js";
import { openExperiment } from "#src/workloads/open.js";
import { scratch } from "../base/scratch.js";
import { nonFinite } from "../support/numbers.js";
import { playTrials, UNINTERRUPTED } from "../support/trials.js";
import { shuffleModule } from "./broken-shuffles.js";

const SMALL = { nodes: 36, rounds: 12, tracers: 2, model: { runs: 32 } };
const DELAYED = { ...SMALL, mode: "stepped", faults: { delay: "25ms" } };
const STEPWISE = { model: { kind: "stepwise", runs: 32 } };
const CHURN = { churn: { rate: "5%", downRounds: 2, cache: "lost" } };
const moduleWith = (t, transitions) => scratch(t).save("mine.mjs", shuffleModule("correct", transitions));

test("each fault that the paper leaves out brings a second opinion, and no other does", async (t) => {
  const broken = {
    overlap: DELAYED,
    refusals: { mode: "stepped", overlap: "refuse", faults: { loss: "20%" } },
    bursts: { faults: { burstLoss: "10%" } },
    links: { faults: { links: [{ from: "0-3", loss: "50%" }] } },
    partitions: { timeline: [{ round: 3, partition: "50%" }] },
    crashes: {
      timeline: [
        { round: 3, crash: "all" },
        { round: 4, insert: "random" },
      ],
    },
    churn: { faults: CHURN, model: { loss: "measured", pInx: "measured", runs: 32 } },
  };
  for (const [name, settings] of Object.entries(broken)) {
    const result = await playTrials({ ...SMALL, ...settings });
    t.true(result.stepwise.explanation.includes(name), name);
    t.is(result.stepwise.predicted.pInxByRound.length, 12, name);
    t.deepEqual(nonFinite(result), [], name);
  }
  const plain = { faults: { loss: "20%", corrupt: "5%", duplicate: "5%" } };
  const unreached = { timeline: [{ round: 12, partition: "50%" }] };
  for (const settings of [
    plain,
    unreached,
    { mode: "stepped", overlap: "refuse" },
    { ...DELAYED, ...STEPWISE },
  ])
    t.is((await playTrials({ ...SMALL, ...settings })).stepwise, null);
});

test("the second opinion is what model.kind: stepwise gives, and what predict does without a trial", async (t) => {
  const scenario = { ...DELAYED, overlap: "refuse", timeline: [{ round: 4, insert: 3, ...CHURN }] };
  const [second, first] = [
    (await playTrials(scenario)).stepwise,
    await playTrials({ ...scenario, ...STEPWISE }),
  ];
  t.deepEqual(
    [second.verdict, second.checks, second.predicted],
    [first.verdict, first.checks, first.predicted],
  );
  const { predicted } = await predict({ ...scenario, ...STEPWISE });
  for (const series of ["replication", "inserted", "itemsByRound", "pInxByRound", "lossByRound", "copies"])
    t.deepEqual(predicted[series], first.predicted[series], series);
});

test("the summary, the report and the tables show it", async (t) => {
  const result = await playTrials(DELAYED);
  t.regex(
    summaryOf(result, cacheView),
    /observed +paper +stepwise[^]*Second opinion, from the stepwise model: \w+/,
  );
  t.regex(html`${checkSections(result, cacheView)}`.text, /Second opinion/);
  for (const { name, series } of figuresIn(sectionsOf(result, cacheView)).filter(
    ({ name }) => !/difference/.test(name),
  ))
    t.is(series.at(-1).label, "Stepwise model", name);
  t.regex(seriesCsv(result), /,stepwise_reach\n/);
  t.is(verdictInWords(findingsOf(result)), `${result.verdict} (stepwise: ${result.stepwise.verdict})`);
});

test("the two verdicts are read together", (t) => {
  const opinion = (verdict, ...limits) => ({
    verdict,
    checks: [{ name: "reach", verdict, testable: true }],
    assumptions: limits.map((name) => ({ name })),
  });
  const both = (first, second, causes = ["overlap"]) =>
    explainBoth(first, opinion(second), causes, {}).join(" ");
  const against = opinion("disagrees");
  t.is(
    both(against, "agrees"),
    "The paper's model does not fit. The stepwise model does, so overlap explains the gap.",
  );
  t.regex(both(against, "agrees", ["bursts"]), /so bursts explain the gap/);
  t.regex(both(opinion("disagrees", "hubs"), "agrees"), /so overlap and the one P_inx for all pairs explain/);
  t.regex(both(against, "disagrees"), /^Neither model fits.*\(reach\).*look at the protocol/);
  t.regex(both(against, "inconclusive"), /cannot tell.*settle.*\(reach\)/);
  t.regex(both(opinion("agrees"), "agrees"), /^Both models fit/);
});

test("what the stepwise model cannot do is refused, or named where it was not asked for", async (t) => {
  const cases = [
    [{ protocol: "cyclon", cacheSize: 8, exchangeSize: 4 }, /items are the nodes/],
    [{ protocol: moduleWith(t, "undefined") }, /exports no transitions/],
    [{ protocol: moduleWith(t) }, /cannot express delay.*transitions: "shuffle"/],
    [{ protocol: moduleWith(t), faults: { links: [{ from: 0, jitter: "5ms" }] } }, /cannot express delay/],
  ];
  for (const [settings, reason] of cases) {
    await t.throwsAsync(predict({ ...DELAYED, ...settings, ...STEPWISE }), {
      instanceOf: InputError,
      message: reason,
    });
    const { stepwise, notices } = await playTrials({ ...DELAYED, ...settings, rounds: 2 });
    t.is(stepwise, null);
    t.regex(notices.at(-1), reason);
  }
  for (const key of ["loss", "pInx"]) {
    const model = { kind: "stepwise", [key]: "measured" };
    await t.throwsAsync(openExperiment({ model }, "."), { message: new RegExp(`^model.${key}: `) });
  }
  await t.throwsAsync(predict({ protocol: moduleWith(t, '"cyclon"') }), {
    message: /one of shuffle, newscast/,
  });
  const named = { ...DELAYED, rounds: 2, protocol: moduleWith(t, '"shuffle"'), model: { kind: "paper" } };
  t.not((await playTrials(named)).stepwise, null);
});

for (const workers of [1, "auto"])
  test.serial(`a command brings the second opinion to a live cluster with workers: ${workers}`, async (t) => {
    const cluster = await startCluster({ ...SMALL, rounds: "unlimited", nodes: 20, period: "40ms", workers });
    t.teardown(() => cluster.stop());
    await cluster.waitForRound(2);
    t.is(cluster.observations().stepwise, null);
    const { round } = await cluster.setFaults({ delay: "5ms", links: [{ loss: "100%" }] });
    await cluster.waitForRound(round + 6);
    const { stepwise, rounds } = await cluster.stop();
    const { request } = stepwise.predicted.lossByRound;
    t.deepEqual(
      request,
      Array.from({ length: rounds }, (_, index) => Number(index >= round)),
    );
  });

test.serial("a live module with a table refuses delay under the stepwise model", async (t) => {
  const cluster = await startCluster({ ...SMALL, ...STEPWISE, rounds: "unlimited", protocol: moduleWith(t) });
  t.teardown(() => cluster.stop());
  await t.throwsAsync(cluster.setFaults({ delay: "5ms" }), { message: /^delay: a module's table/ });
});

test("replies that the machine made late are overload, and not held against the protocol", async (t) => {
  const open = (settings) => openExperiment({ ...DELAYED, ...STEPWISE, ...settings }, ".");
  // The nodes meet 45 ms, as on a machine that adds 20 to the 25 which the model is told.
  const record = await playTrial(await open({ faults: { delay: "45ms" } }), 0, UNINTERRUPTED);
  const results = resultBuilderFor(await open({ mode: "live" }));
  results.addTrial(record);
  await results.finish();
  const { verdict, overload, checks } = results.result({ partial: false, failure: null });
  t.is(verdict, "inconclusive");
  t.regex(overload.reasons.join(), /100% of the replies came after the timeout/);
  t.regex(checks.find(({ name }) => name === "extinction").remedy, /made replies late/);
});
