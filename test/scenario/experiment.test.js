import test from "ava";
import { openExperiment } from "#src/workloads/open.js";

const open = (scenario) => openExperiment(scenario, ".");
const at = (round, change) => ({ timeline: [{ round, ...change }] });

const REFUSALS = [
  [{ cachSize: 10 }, /unknown key "cachSize"\. Did you mean cacheSize\?/],
  [{ nodse: 10 }, /Did you mean nodes\?/],
  [{ tolerance: { copiesByAge: 0.1 } }, /^tolerance\.copiesByAge: .*Remove it/],
  [{ rounds: 1e5, model: { runs: 1e5 } }, /^model\.runs: .*at most 2,999/],
  [{ loss: 0.1 }, /Did you mean faults\.loss\?/],
  [{ faults: { crash: 3 } }, /^faults: .*timeline/],
  [{ protocol: "shufle" }, /^protocol: .*Did you mean shuffle\?/],
  [{ cacheSize: 20, exchangeSize: 21 }, /^exchangeSize: .*Use at most 20/],
  [{ items: 100 }, /^cacheSize: .*Lower cacheSize, or raise items/],
  [{ nodes: 4 }, /^items: .*Use at most 400/],
  [{ nodes: 5, tracers: 1 }, /^tracers: .*room for 0/],
  [{ protocol: "cyclon", items: 500 }, /^items: .*Remove it/],
  [{ protocol: "cyclon", nodes: 100 }, /^cacheSize: .*raise nodes/],
  [{ topology: "grid", nodes: 397 }, /397.*39\d/],
  [{ period: 100 }, /^period: .*100ms/],
  [{ timeout: "100ms" }, /^timeout: .*raise period/],
  [{ faults: { loss: 20 } }, /^faults\.loss: .*20%/],
  [{ mode: "stepped", rounds: "unlimited" }, /^rounds: .*mode: live/],
  [{ faults: { reorder: 0.1 } }, /^faults\.reorder: .*Set a delay/],
  [{ faults: { distribution: "normal" } }, /^faults\.distribution: .*Set jitter/],
  [{ faults: { links: [{ from: 1 }] } }, /^faults\.links\[0\]: .*no fault/],
  [at(1, {}), /changes nothing/],
  [at(1, { crash: 400 }), /crash: "400" is not a node.*0 to 399/],
  [at(1, { partition: "all" }), /partition: .*one side only/],
  [{ protocol: "cyclon", ...at(1, { insert: true }) }, /insert: .*items are the nodes/],
  [at(1, { insert: "all" }), /insert: .*at most 100/],
  [{ nodes: 1e9 }, /^nodes: .*at most 2,000,000/],
  [{ nodes: 2e6, cacheSize: 400 }, /^nodes: .*400,000,000/],
  [{ items: 20_000, cacheSize: 10_000, exchangeSize: 9000 }, /^exchangeSize: .*UDP datagram/],
  [{ trials: 1e5, rounds: 1e4 }, /^trials: .*limit/],
  [{ faults: { delay: "4s" } }, /^faults\.delay: .*30 periods/],
  [{ faults: { delay: "1ms", jitter: "4s" } }, /^faults\.jitter: .*30 periods/],
  [
    { faults: { delay: "2s", links: [{ from: 1, delay: "2s" }] } },
    /^faults\.links\[0\]\.delay: .*30 periods/,
  ],
];
for (const [scenario, message] of REFUSALS)
  test(`${JSON.stringify(scenario)} is refused with its key and a remedy`, async (t) => {
    await t.throwsAsync(open(scenario), { name: "InputError", message });
  });

test("the defaults are the documented ones, and tracers shrink with the items", async (t) => {
  const { scenario, notices } = await open({});
  t.like(scenario, {
    protocol: "shuffle",
    mode: "live",
    nodes: 400,
    items: 500,
    cacheSize: 100,
    exchangeSize: 50,
  });
  t.like(scenario, { period: "100ms", timeout: "80ms", rounds: 200, tracers: 10, workers: 1 });
  t.deepEqual(notices, []);
  t.like((await open({ items: 125, period: "1s" })).scenario, { tracers: 5, timeout: "800ms" });
  t.is((await open({ nodes: 5 })).scenario.tracers, 0);
});

test("a resolved scenario resolves to itself", async (t) => {
  const faults = { burstLoss: "5%", churn: "1%", links: [{ from: [1, 2], delay: "0.01 s" }] };
  const { scenario } = await open({ topology: "random", faults, ...at(3, { crash: 7, insert: true }) });
  t.deepEqual((await open(JSON.parse(JSON.stringify(scenario)))).scenario, scenario);
});

test("a setting that does less than it seems to gets a notice", async (t) => {
  for (const [scenario, notice] of [
    [at(200, { loss: 0.1 }), /round 200 never applies/],
    [{ tracers: 100 }, /compete for room/],
    [{ faults: { delay: "5ms", jitter: "6ms" } }, /cut off/],
    [{ faults: { jitter: "5ms", distribution: "pareto" } }, /cut off/],
    [{ faults: { delay: "40ms" } }, /every reply will be late/],
  ])
    t.regex((await open(scenario)).notices.join(), notice);

  t.deepEqual((await open({ faults: { delay: "5ms", jitter: "5ms", distribution: "pareto" } })).notices, []);
});
