import test from "ava";
import { run } from "gossiplab";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";
import { verdictsOf } from "./judged.js";
import { sampleOf, studyTest } from "../support/tiers.js";

const ALL_AGREE = { run: "agrees", replication: "agrees", coverage: "agrees", extinction: "agrees" };
const FROM_60 = { timeline: [{ round: 60, loss: "20%" }] };

// From an independent implementation: the share extinct, the copies and the coverage at age 20.
for (const [name, settings, [extinct, copies, coverage]] of sampleOf(
  [
    ["no loss", {}, [0, 7.4, 58.8]],
    ["20% loss", { faults: { loss: "20%" } }, [0.41, 7.2, 48.7]],
    [
      "20% loss from round 60, by the stepwise model",
      { ...FROM_60, model: { kind: "stepwise" } },
      [0.297, 7.2, 52.2],
    ],
    ["a grid", { ...FROM_60, topology: "grid" }, [0.303, 4.3, 21.1]],
  ],
  2,
  3,
))
  test.serial(`Shuffle's stream has the known figures with ${name}`, async (t) => {
    const result = await playTrials({ tracerStream: { perRound: 10, lifetime: 20 }, trials: 4, ...settings });
    t.is(result.observed.stream.tracers, 4 * 1810);
    for (const { stream } of [result.observed, result.predicted]) {
      near(t, stream.extinction[20], extinct, 0.018);
      near(t, stream.replication.mean[20], copies, 0.04 * copies);
      near(t, stream.coverage.mean[20], coverage, 0.035 * coverage);
    }
    t.like(verdictsOf(result), ALL_AGREE);
  });

for (const protocol of sampleOf(["newscast", "newscast-push", "newscast-pull"], 0))
  test.serial(`the stream decides the curves of ${protocol}`, async (t) => {
    t.like(
      verdictsOf(await playTrials({ protocol, tracerStream: "auto", trials: 3, ...FROM_60 })),
      ALL_AGREE,
    );
  });

studyTest(
  "under delay and churn the stream disagrees with the paper's model, and agrees with the stepwise one",
  async (t) => {
    const faults = { delay: "20ms", churn: { rate: "0.5%", downRounds: 10 } };
    const result = await playTrials({ mode: "stepped", tracerStream: "auto", faults });
    t.like(verdictsOf(result), { extinction: "disagrees", conservation: "agrees" });
    t.like(verdictsOf(result.stepwise), ALL_AGREE);
  },
);

test.serial("live workers follow one stream together", async (t) => {
  const tracerStream = { perRound: 6, lifetime: 5 };
  const { observed, checks } = await run({
    nodes: 150,
    rounds: 80,
    period: "120ms",
    workers: 3,
    tracerStream,
  });
  const { tracers, replication, coverage } = observed.stream;
  t.is(tracers, 6 * 76);
  near(t, replication.mean[5], 1.7, 0.25);
  near(t, coverage.mean[5], 7, 1);
  t.is(checks.find(({ name }) => name === "conservation").verdict, "agrees");
});
