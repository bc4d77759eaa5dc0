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
