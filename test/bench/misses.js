// How often a Shuffle with a subtle bug gets through one trial of the quickstart against the reference, and whether its diagnosis names the bug.
// Usage: npm run misses -- [SEEDS] [part of a bug's name]
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readScenario } from "#src/scenario/source.js";
import { playTrials } from "../support/trials.js";
import { shuffleModule, SUBTLE } from "../verdict/broken-shuffles.js";

const [seeds = "20", part = ""] = process.argv.slice(2);
const bugs = Object.entries(SUBTLE).filter(([name]) => name.includes(part));
if (!/^[1-9]\d*$/.test(seeds) || bugs.length === 0) {
  console.error(
    "Give a number of seeds, and perhaps a part of a bug's name in test/verdict/broken-shuffles.js.",
  );
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), "gossiplab-misses-"));
for (const [index, [name, [, expected]]] of bugs.entries()) {
  const protocol = join(folder, `${index}.mjs`);
  writeFileSync(protocol, shuffleModule(`SUBTLE[${JSON.stringify(name)}][0]`, '"shuffle"'));
  const counts = { disagrees: 0, inconclusive: 0, agrees: 0, diagnosed: 0 };
  for (let seed = 1; seed <= Number(seeds); seed++) {
    const { verdict, diagnosis } = await playTrials({ ...readScenario("quickstart").input, protocol, seed });
    counts[verdict]++;
    counts.diagnosed += Number(expected.test(diagnosis.join(" ")));
  }
  console.log(
    `${name}: ${Object.entries(counts)
      .map(([word, count]) => `${count} ${word}`)
      .join(", ")}`,
  );
}
rmSync(folder, { recursive: true });
