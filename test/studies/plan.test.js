import test from "ava";
import { checkSbatchOptions } from "#cluster/slurm/job.js";
import { readScenario } from "#src/scenario/source.js";
import { amended, gridOf } from "#src/studies/sweep/axes.js";
import { dealt, MOST_TASKS } from "#src/studies/sweep/job-array.js";
import { planSweep } from "#src/studies/sweep/plan.js";

const plan = async (input, { set = [], vary = [] } = {}) =>
  planSweep(amended(gridOf({ input, folder: "." }), set, vary));
const each = ({ points }, read) => points.map(({ scenario }) => read(scenario));

test("dotted keys, nested keys and --vary give one product, with the last key changing fastest", async (t) => {
  const dotted = await plan({ sweep: { "faults.loss": [0, "20%"], nodes: [100, 200] } });
  t.deepEqual(
    each(dotted, ({ faults, nodes }) => `${faults.loss} ${nodes}`),
    ["0 100", "0 200", "0.2 100", "0.2 200"],
  );
  const nested = await plan({ sweep: { faults: { loss: [0, "20%"] }, nodes: [100, 200] } });
  const typed = await plan({}, { vary: ["faults.loss=0,20%", "nodes=[100, 200]"] });
  t.deepEqual([nested.points, typed.points], [dotted.points, dotted.points]);
});

test("--vary replaces a list in its place, and --set holds a key still", async (t) => {
  const input = { sweep: { seed: [1, 2], nodes: [100, 200], rounds: [5, 6] } };
  const { grid, points } = await plan(input, { vary: ["seed=7,8,9"], set: ["nodes=50"] });
  t.deepEqual(grid.axes, [
    { key: "seed", values: [7, 8, 9] },
    { key: "rounds", values: [5, 6] },
  ]);
  t.true(points.every(({ scenario }) => scenario.nodes === 50));
});

test("a topology's details survive a swept kind, in whichever order they are named", async (t) => {
  const planned = await plan({}, { vary: ["topology.outDegree=3,4", "topology={kind: random}"] });
  t.deepEqual(
    each(planned, ({ topology }) => topology.outDegree),
    [3, 4],
  );
});

test("a coordinate is the amount that the scenario understood", async (t) => {
  const sweep = { period: ["1.5s"], "faults.loss": ["0,2"], "faults.churn": ["1%"], topology: ["grid"] };
  const [{ coordinates }] = (await plan({ sweep })).points;
  t.deepEqual(
    coordinates.map(({ amount, unit }) => [amount, unit]),
    [
      [1500, "ms"],
      [0.2, null],
      [0.01, "%"],
      [null, null],
    ],
  );
});

test("the bundled sweep is valid", async (t) => {
  t.is((await planSweep(gridOf(readScenario("loss-sweep")))).points.length, 10);
});

const hundred = Array.from({ length: 101 }, (_, index) => index + 1);
for (const [title, input, flags, message] of [
  ["no list", {}, {}, /nothing to sweep/],
  ["a single value", { sweep: { nodes: 100 } }, {}, /^sweep\.nodes: 100 lists no values/],
  ["an empty --vary", {}, { vary: ["nodes="] }, /^--vary: .* lists no values/],
  ["an unknown key", {}, { vary: ["los=0,1"] }, /unknown key "los"/],
  ["a slip in the last point", {}, { vary: ["seed=1,2", "cacheSize=50,900"] }, /^At seed=1, cacheSize=900: /],
  ["a key given twice", {}, { vary: ["seed=1,2", "seed=3"] }, /seed is given twice/],
  ["one value in two spellings", {}, { vary: ["faults.loss=0.2,20%"] }, /are one scenario/],
  ["a --set with no effect", {}, { set: ["seed=3"], vary: ["seed=1,2"] }, /^--set seed: /],
  ["a point with no end", { rounds: "unlimited" }, { vary: ["seed=1,2"] }, /must end/],
  ["too many points", { sweep: { seed: hundred, rounds: hundred } }, {}, /10,201 points is over the limit/],
])
  test(`a sweep with ${title} is refused`, async (t) => {
    await t.throwsAsync(plan(input, flags), { name: "InputError", message });
  });

test("a job array has at most 1,001 tasks, which hold every point once", (t) => {
  const points = Array.from({ length: 2500 }, (_, index) => index + 1);
  const tasks = dealt(points, MOST_TASKS);
  t.is(tasks.length, 1001);
  t.deepEqual(
    tasks.flat().sort((a, b) => a - b),
    points,
  );
  t.deepEqual(dealt([4, 9], MOST_TASKS), [[4], [9]]);
});

test("an option for sbatch is one long option, and none that the sweep relies on", (t) => {
  t.notThrows(() => checkSbatchOptions(["--time=30", "--exclusive", "--comment=a b; c"]));
  for (const option of ["-p short", "script.sh", "--array=1-2", "--wrap=true"])
    t.throws(() => checkSbatchOptions([option]), { name: "InputError", message: /^--sbatch: / });
});
