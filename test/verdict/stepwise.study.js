import test from "ava";
import { run } from "gossiplab";
import { scratch } from "../base/scratch.js";
import { playTrials } from "../support/trials.js";
import { BROKEN, shuffleModule } from "./broken-shuffles.js";
import { verdictsOf } from "./judged.js";

const AGREEING = {
  run: "agrees",
  transitions: "agrees",
  copies: "agrees",
  turnover: "agrees",
  reach: "agrees",
};
const DELAYED = { mode: "stepped", nodes: 400, rounds: 40, faults: { delay: "25ms", loss: "10%" } };
const model = { kind: "stepwise" };

for (const name of ["overlap", "bursts", "partition", "churn"])
  test.serial(
    `the paper's model does not fit the scenario ${name}, and the stepwise model does`,
    async (t) => {
      const { verdict, stepwise } = await run(name);
      t.is(verdict, "disagrees");
      t.like(verdictsOf(stepwise), AGREEING);
      t.regex(stepwise.explanation, /^The paper's model does not fit. The stepwise model does, so/);
    },
  );

test.serial(
  "the luck of a small network under churn is not held against it, however long the run",
  async (t) => {
    const faults = { churn: { rate: "2%", downRounds: 10, cache: "kept" } };
    t.like(verdictsOf(await playTrials({ nodes: 36, rounds: 1500, faults, model })), AGREEING);
  },
);

const CORRECT = {
  "crossed exchanges on a ring": {
    topology: "ring",
    exchangeSize: 90,
    nodes: 200,
    rounds: 60,
    trials: 2,
    faults: { delay: "25ms" },
  },
  "late replies and reordering": { faults: { delay: "60ms", jitter: "50ms", reorder: "20%" } },
  "refusals among 25 nodes": {
    nodes: 25,
    rounds: 300,
    trials: 3,
    overlap: "refuse",
    faults: { delay: "25ms" },
  },
  "an uplink that delays and drops": { faults: { rate: "20kbit", queue: "30ms" } },
  "Newscast with hubs": { protocol: "newscast", topology: "scale-free" },
  "rare items on a grid": {
    ...{ mode: "simulated", topology: "grid", nodes: 900, items: 2000, cacheSize: 20, exchangeSize: 10 },
    ...{ rounds: 100, trials: 2, faults: { loss: "20%" } },
  },
};

for (const [name, settings] of Object.entries(CORRECT))
  test.serial(`the stepwise model fits ${name}`, async (t) => {
    t.like(verdictsOf(await playTrials({ ...DELAYED, ...settings, model })), AGREEING);
  });

test.serial("it follows each link's own delay and loss, which the paper's model cannot", async (t) => {
  const rows = Array.from({ length: 60 }, (_, link) => {
    const site = link % 20;
    return [site, (site + 1 + 3 * Math.floor(link / 20)) % 20, 5 + (link % 7) * 4, (link % 4) / 10];
  });
  const file = scratch(t).save("net.csv", ["source,target,delay,loss", ...rows].join("\n"));
  const topology = { file, delay: "delay", delayUnit: "ms", loss: "loss", spread: true };
  const { verdict, stepwise } = await playTrials({ ...DELAYED, faults: {}, topology });
  t.is(verdict, "disagrees");
  t.like(verdictsOf(stepwise), AGREEING);
});

test.serial("it fits a module with a table under heavy churn", async (t) => {
  const protocol = scratch(t).save("mine.mjs", shuffleModule("correct"));
  const faults = { churn: { rate: "5%", downRounds: 3, cache: "lost" } };
  t.like(
    verdictsOf(await playTrials({ protocol, nodes: 400, rounds: 100, trials: 3, faults, model })),
    AGREEING,
  );
});

test.serial("under delay, it disagrees when it is told the wrong loss", async (t) => {
  for (const [loss, verdict] of [
    [0, "disagrees"],
    [0.1, "agrees"],
    [0.2, "disagrees"],
  ])
    t.is((await playTrials({ ...DELAYED, model: { ...model, loss } })).verdict, verdict, `told ${loss}`);
});

for (const name of [
  "all contacts go to 10 hubs",
  "25 items are evicted first",
  "new items are sent less often",
  "the latest arrivals are sent",
])
  test.serial(`under delay, neither model fits a Shuffle in which ${name}`, async (t) => {
    const protocol = scratch(t).save(
      "mine.mjs",
      shuffleModule(`BROKEN[${JSON.stringify(name)}][0]`, '"shuffle"'),
    );
    const { stepwise } = await playTrials({ ...DELAYED, rounds: 60, protocol, model: { kind: "paper" } });
    t.like(verdictsOf(stepwise), { run: "disagrees", [BROKEN[name][1]]: "disagrees" });
    t.regex(stepwise.explanation, /^Neither model fits/);
  });
