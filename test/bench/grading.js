// Grades Shuffle modules against the built-in one with trials: auto, on small networks.
// Usage: npm run grading -- [--folder test/verdict/shuffles] [--nodes 8,16,30] [--delay 10ms] [--seed 1] [--only TEXT]
// A file whose name begins with "correct" must agree, and any other should disagree.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { run } from "#src/index.js";

const text = (value) => ({ type: "string", default: value });
const { values } = parseArgs({
  options: {
    folder: text("test/verdict/shuffles"),
    nodes: text("8,16,30"),
    loss: text("10%"),
    delay: text("0ms"),
    seed: text("1"),
    only: text(""),
  },
});

async function grade(file, nodes) {
  const startedMs = performance.now();
  const { verdict, trials, checks } = await run({
    ...{ protocol: join(values.folder, file), model: { protocol: "shuffle" }, mode: "simulated" },
    ...{ nodes, items: 40, cacheSize: 8, exchangeSize: 4, trials: "auto", seed: values.seed },
    faults: { loss: values.loss, delay: values.delay },
  });
  const against = checks.filter((check) => check.verdict === "disagrees").map(({ name }) => name);
  const counts = checks.filter(({ name }) => ["copies", "turnover", "reach"].includes(name));
  const largestGap = Math.max(...counts.map(({ gap }) => Math.abs(gap)));
  return { verdict, trials, against, largestGap, seconds: (performance.now() - startedMs) / 1000 };
}

const totals = { correct: { right: 0, of: 0 }, broken: { right: 0, of: 0 } };
let slowest = 0;
for (const file of readdirSync(values.folder).filter((name) => name.includes(values.only)))
  for (const nodes of values.nodes.split(",")) {
    const { verdict, trials, against, largestGap, seconds } = await grade(file, nodes);
    const kind = file.startsWith("correct") ? "correct" : "broken";
    const isRight = verdict === (kind === "correct" ? "agrees" : "disagrees");
    totals[kind].of++;
    totals[kind].right += Number(isRight);
    slowest = Math.max(slowest, seconds);
    console.log(
      `${isRight ? " " : "!"} ${file}, ${nodes} nodes: ${verdict} after ${trials} trials and ${seconds.toFixed(1)} s; ` +
        `largest gap of a count ${(100 * largestGap).toFixed(1)}%; ${against.join(" ")}`,
    );
  }
const { correct, broken } = totals;
console.log(
  `Correct and agreeing: ${correct.right} of ${correct.of}. Broken and caught: ${broken.right} of ${broken.of}.`,
);
console.log(`The slowest took ${slowest.toFixed(1)} s.`);
if (correct.right < correct.of) process.exitCode = 1;
