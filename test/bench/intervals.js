// How often the intervals across trials cover the truth: repeats of a small SWIM run, each against the mean of all.
// Usage: npm run intervals -- [REPEATS] [TRIALS]
import { run } from "#src/index.js";
import { valueIn } from "#src/results/fields.js";
import { bundledPath } from "#src/scenario/source.js";

const [repeats = 200, trials = 10] = process.argv.slice(2).map(Number);
const SCENARIO = {
  protocol: bundledPath("swim").replace("swim.yaml", "protocols/swim.js"),
  params: { k: 3, ackMs: 20, suspicion: 0 },
  ...{ mode: "stepped", nodes: 40, rounds: 14, trials, faults: { loss: 0.15 } },
  timeline: [{ round: 6, crash: "0-2" }],
};
const FIELDS = ["accused.aboutRunning", "accused.firstAfterCrash.meanMs", "failed.afterCrashMs.median"];

const results = [];
for (let seed = 1; seed <= repeats; seed++) results.push(await run({ ...SCENARIO, seed }));
for (const field of FIELDS.map((name) => `observed.events.${name}`)) {
  const truth = results.reduce((total, result) => total + valueIn(result, field.split(".")), 0) / repeats;
  const covering = results.filter(
    ({
      intervals: {
        [field]: [low, high],
      },
    }) => low <= truth && truth <= high,
  );
  console.log(`${field}: ${truth.toFixed(1)}, covered in ${covering.length} of ${repeats}`);
}
