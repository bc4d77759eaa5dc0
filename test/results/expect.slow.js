import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { run } from "#src/index.js";
import { briefOf } from "#src/pages/text/brief.js";
import { opinionWithBounds } from "#src/results/expectations.js";
import { withAssignments } from "#src/scenario/source.js";
import { workloadOf } from "#src/workloads/list.js";
import { openExperiment } from "#src/workloads/open.js";
import { viewOf } from "#src/workloads/views.js";
import { terminal } from "../support/cli.js";

const protocol = {
  onTick: (node) => node.id > 9 && node.emit("never"),
  onMessage() {},
  measure: ({ round }) => ({ "a.b": round }),
};
const judged = (expect, settings, options) =>
  run({ protocol, mode: "simulated", nodes: 2, rounds: 4, expect, ...settings }, options);
const LAST = "observed.measures.a.b.mean";

test("with no model, a run agrees if the last value of each field is within its bounds", async (t) => {
  const held = await judged({ [LAST]: { min: 4, max: 4 }, "observed.events.never.count": { max: 0 } });
  t.like(held, { verdict: "agrees", checks: [{ name: `expect:${LAST}`, verdict: "agrees" }, { gap: 0 }] });
  const broken = await judged({ [LAST]: { max: "399.999%" }, "ticks.taken": { min: 8 } });
  t.like(broken, { verdict: "disagrees", checks: [{ verdict: "disagrees" }, { verdict: "agrees" }] });
  t.regex(
    briefOf(broken, viewOf(broken), []),
    /^Verdict: disagrees. The run fails 1 of 2 .*is\s4,\sand\sshould\sbe\sat\smost\s3.99999/s,
  );
});

test("a misspelt event, a figure with no value and a run that was cut short do not pass", async (t) => {
  for (const name of ["events.nevr.count", "events.never.afterCrashMs.max", "measures.ab.mean"])
    t.is((await judged({ [`observed.${name}`]: { max: 5 } })).verdict, "inconclusive", name);
  const cut = await judged({ "datagrams.sent": { max: 5 } }, {}, { signal: AbortSignal.abort() });
  t.like(cut, { partial: true, verdict: "inconclusive" });
});

test("the last value of a series that an unlimited run has outlived is no value", async (t) => {
  const { withoutExpect, scenario, ...result } = await judged({ [LAST]: { max: 5 } });
  const outlived = {
    ...result,
    ...withoutExpect,
    checks: [],
    rounds: 2001,
    scenario: { ...scenario, rounds: "unlimited" },
  };
  t.is(opinionWithBounds(outlived, workloadOf(result).schemas.result, null).verdict, "inconclusive");
});

test("beside a model, bounds can overturn its agreement and cannot supply it", async (t) => {
  const shell = terminal(t);
  const scenario = { protocol: "shuffle", nodes: 60, rounds: 100, tracers: 0 };
  const out = join(shell.cwd, "run");
  const failing = await judged({ "observed.itemsAlive": { max: 499 } }, scenario, { out });
  t.like(failing, { verdict: "disagrees", withoutExpect: { verdict: "agrees" } });
  t.regex(shell.read("run", "report.html"), /Expectations.*observed.itemsAlive.*at most 499/s);
  t.is((await shell.run(["run", "--resume", "run", "--strict", "--verbose"])).code, 3);
  const short = await judged({ "observed.itemsAlive": { min: 500 } }, { ...scenario, rounds: 2 });
  t.deepEqual([short.verdict, short.checks.at(-1).verdict], ["inconclusive", "agrees"]);
});

const PROGRAM = { protocol: "maelstrom-broadcast", params: { command: ["true"] } };
for (const [settings, expect, message] of [
  [{ protocol: "rumour" }, { "observed.residu": { max: 1 } }, /Did you mean observed.residue\?/],
  [
    {},
    { "observed.residue": { max: 1 } },
    /has no number observed.residue. Use one of: .*observed.itemsAlive/,
  ],
  [{}, { itemsAlive: { min: 1 } }, /Did you mean observed.itemsAlive\?/],
  [{}, { "observed.coverage": { min: 1 } }, /Did you mean observed.coverage.mean\?/],
  [{}, { "observed.stream.extinction": { max: 1 } }, /Set tracerStream/],
  [{ protocol }, { "observed.itemsAlive": { min: 1 } }, /has no holds/],
  [{ protocol: "rumour" }, { "observed.events.x.count": { max: 0 } }, /rumour emits no events/],
  [{ protocol: "averaging" }, { "observed.measures.estimat.sd": { max: 0 } }, /Did you mean estimate\?/],
  [{ protocol: "averaging" }, { "observed.residue": { max: 0 } }, /spreads no tracer/],
  [PROGRAM, { "broadcast.lots": { max: 0 } }, /Did you mean broadcast.lost\?/],
  [{}, { "observed.pInx": { min: 2, max: 1 } }, /no run could pass/],
  [{}, { "observed.pInx": {} }, /is no bound/],
  [{}, { "observed.pInx": { max: "2s" } }, /this field is no time/],
  [{}, { "observed.latencyMs.max": { max: "2%" } }, /not a duration/],
  [{}, { "observed.pInx": { min: 0 }, observed: { pInx: { max: 1 } } }, /given twice/],
])
  test(`expect is refused with ${message}`, async (t) => {
    await t.throwsAsync(openExperiment({ ...settings, expect }, "."), { message });
  });

test("--set reaches the bounds of a dotted field", async (t) => {
  const expect = { "observed.latencyMs.max": { min: 1 }, "observed.pInx": { min: 0 }, rounds: { min: 1 } };
  const assignments = [
    "observed.latencyMs.max.max=2s",
    "observed.pInx=null",
    "observed.latencyMs.p95={max: 5}",
  ];
  const { input } = withAssignments(
    { input: { expect } },
    assignments.map((each) => `expect.${each}`),
  );
  t.deepEqual((await openExperiment(input, ".")).scenario.expect, {
    "observed.latencyMs.max": { min: 1, max: 2000 },
    rounds: { min: 1 },
    "observed.latencyMs.p95": { max: 5 },
  });
});

test("sweep --strict passes only if every point agrees, also for a module in TypeScript", async (t) => {
  const shell = terminal(t);
  writeFileSync(join(shell.cwd, "step.ts"), "export enum Step { One = 1 }");
  const module = `import { Step } from "./step.js";
    import { MessageNode } from "gossiplab";
    export const onMessage = (): void => {};
    export const measure = (node: MessageNode) => ({ level: Step.One * (node.params.level as number) });`;
  writeFileSync(join(shell.cwd, "mine.ts"), module);
  const settings = [
    "--protocol",
    "mine.ts",
    "--mode",
    "simulated",
    "--nodes",
    "2",
    "--rounds",
    "1",
    "--strict",
  ];
  const swept = (values) =>
    shell.run([
      "sweep",
      ...settings,
      "--set",
      "expect.observed.measures.level.max.max=2",
      "--vary",
      `params.level=${values}`,
    ]);
  const [passing, failing] = await Promise.all([swept("1,2"), swept("2,3")]);
  t.deepEqual([passing.code, failing.code], [0, 3], passing.stderr);
  t.regex(failing.stderr, /--strict: at point 2 \(params.level=3\), the run disagrees/);
});
