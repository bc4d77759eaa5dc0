import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import test from "ava";
import { run } from "#src/index.js";
import { ROOT } from "../../docs/pages.js";
import { terminal } from "../../support/cli.js";
import { BROKEN, shuffleWith } from "./broken-shuffles.js";
import { playMessages, verdicts } from "./play.js";
import { sampleOf, studyTest } from "../../support/tiers.js";

const bundled = (name) => fileURLToPath(new URL(`configs/protocols/${name}.js`, ROOT));
const AGAINST = { model: { protocol: "shuffle", kind: "paper" }, tracerStream: "auto" };
const CHECKED = ["replication", "coverage", "extinction", "copies", "turnover", "reach", "conservation"];
const ALL_AGREE = Object.fromEntries(["run", ...CHECKED].map((name) => [name, "agrees"]));

test.serial(
  "Shuffle as a message module has the built-in one's stream, and agrees with its model",
  async (t) => {
    const scenario = {
      ...AGAINST,
      protocol: await shuffleWith(),
      tracers: 0,
      tracerStream: { perRound: 10, lifetime: 20 },
    };
    const result = await playMessages({ ...scenario, faults: { loss: 0.2 }, trials: 2 });
    t.deepEqual(verdicts(result), ALL_AGREE);
    const { extinction, replication, coverage } = result.observed.stream;
    t.true(Math.abs(extinction[20] - 0.41) < 0.03, String(extinction[20]));
    t.true(Math.abs(replication.mean[20] / 7.2 - 1) < 0.06 && Math.abs(coverage.mean[20] / 48.7 - 1) < 0.06);
  },
);

studyTest("under delay it disagrees with the paper's model, and agrees with the stepwise one", async (t) => {
  const scenario = {
    ...AGAINST,
    protocol: await shuffleWith(),
    mode: "stepped",
    faults: { delay: "25ms" },
  };
  const { verdict, stepwise } = await playMessages(scenario);
  t.deepEqual([verdict, verdicts(stepwise)], ["disagrees", ALL_AGREE]);
});

test.serial("two live workers count its items and events together", async (t) => {
  const sizes = {
    nodes: 100,
    items: 100,
    cacheSize: 20,
    exchangeSize: 10,
    rounds: 60,
    period: "150ms",
    workers: 2,
  };
  const { observed, checks } = await run({ ...AGAINST, ...sizes, protocol: bundled("message-shuffle") });
  t.true(observed.stream.tracers > 0 && observed.itemsAlive === 100);
  t.deepEqual(
    checks.filter(({ verdict }) => verdict === "disagrees"),
    [],
  );
  const params = { k: 3, ackMs: 100, suspicion: 0 };
  const swim = { protocol: bundled("swim"), params, nodes: 10, rounds: 14, period: "300ms", workers: 2 };
  const { events } = (await run({ ...swim, timeline: [{ round: 1, crash: "0,9" }] })).observed;
  t.is(events.failed.firstAfterCrash.crashes, 2);
  t.is(events.failed.count - events.failed.aboutRunning, 2 * 8);
});

for (const [bug, [piece, replacement, diagnosis]] of sampleOf(Object.entries(BROKEN), 2))
  test.serial(`a message Shuffle that ${bug} disagrees, and is told how`, async (t) => {
    const result = await playMessages({
      ...AGAINST,
      rounds: 80,
      protocol: await shuffleWith(piece, replacement),
    });
    t.is(result.verdict, "disagrees");
    t.regex(result.diagnosis.join("\n"), diagnosis);
  });

studyTest("SWIM meets its formulas, at 20% loss too, and suspicion spares running nodes", async (t) => {
  t.like(await run("swim"), { verdict: "agrees", checks: { length: 2 } });
  const lossy = {
    protocol: bundled("swim"),
    mode: "stepped",
    nodes: 30,
    rounds: 201,
    trials: 2,
    faults: { loss: 0.2 },
  };
  const eventsWith = async (suspicion) =>
    (await run({ ...lossy, params: { k: 3, ackMs: 20, suspicion } })).observed.events;
  const [plain, patient] = [await eventsWith(0), await eventsWith(800)];
  t.true(Math.abs(plain.accused.aboutRunning / (30 * 200 * 2) - 0.074) < 0.008, String(plain.accused.count));
  t.true((patient.failed?.count ?? 0) < plain.failed.count / 20);
});

studyTest("a cache module gets its params, in the calibration trial and after a resume too", async (t) => {
  const shell = terminal(t);
  const module = `export const choosePeer = (node) => node.randomNeighbour();
    export const prepareMessage = (node) => node.random.sample(node.cache, node.params.send);
    export const update = (node, sent, received) => node.random.sample([...new Set([...node.cache, ...received])], node.cacheSize);`;
  writeFileSync(join(shell.cwd, "mine.mjs"), module);
  const settings = [
    "--protocol",
    "mine.mjs",
    "--mode",
    "simulated",
    "--nodes",
    "30",
    "--rounds",
    "10",
    "--json",
  ];
  const sending = async (send) =>
    (await shell.run(["run", ...settings, "--set", `params.send=${send}`, "--out", `send-${send}`])).json();
  const [none, some] = [await sending(0), await sending(40)];
  t.deepEqual(
    [none, some].map(({ workload, predicted }) => [workload, predicted.transitions[1][3] > 0]),
    [
      ["caches", false],
      ["caches", true],
    ],
  );
  t.like(await shell.run(["run", "--resume", "send-40"]), { code: 0 });
});
