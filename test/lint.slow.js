import test from "ava";
import { ESLint, Linter } from "eslint";

const eslint = new ESLint();

/** The complaints of the rules that hold the layout, about `code` in a file at `path`. */
async function complaintsAbout(path, code) {
  const { rules } = await eslint.calculateConfigForFile(path);
  const restrictions = Object.entries(rules).filter(([name]) => name.startsWith("no-restricted-"));
  return new Linter()
    .verify(code, { rules: Object.fromEntries(restrictions) })
    .map(({ message }) => message)
    .join();
}

test("code outside src/workloads cannot ask which workload it has", async (t) => {
  for (const code of [
    'if (experiment.workload === "caches") go();',
    "if (workload !== CACHES) go();",
    "switch (status.workload) { case A: go(); }",
    'go(["messages", "programs"].includes(name));',
    'go(scenario.protocol === "rumour");',
    'go("ticks" in result);',
    'go("params" in run.scenario);',
    'import "../workloads/caches/workload.js";',
  ])
    for (const path of ["src/run/run.ts", "src/cli/run.ts", "cluster/start.ts", "src/index.ts"])
      t.regex(await complaintsAbout(path, code), /Ask the Workload/, `${path}: ${code}`);

  t.is(await complaintsAbout("src/run/run.ts", "workloadOf(experiment).results(experiment);"), "");
});

test("layers, workloads, the model and the tuned loops keep their borders", async (t) => {
  for (const [path, target] of [
    ["src/model/formulas/shuffle.ts", "../../workloads/caches/protocols/shuffle.js"],
    ["src/workloads/caches/protocols/shuffle.ts", "../../../model/formulas/shuffle.js"],
    ["src/workloads/caches/protocols/shuffle.ts", "../../../base/arena.js"],
    ["src/workloads/messages/protocols/rumour.ts", "../theory/rumour.js"],
    ["src/workloads/messages/open.ts", "../maelstrom/client.js"],
    ["src/workloads/caches/open.ts", "../../run/run.js"],
    ["src/engine/live.ts", "../../cluster/start.js"],
    ["src/faults/loss.ts", "node:fs"],
  ])
    t.regex(await complaintsAbout(path, `import "${target}";`), /restricted/, `${path}: ${target}`);
});
