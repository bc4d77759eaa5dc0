// How often a correct Shuffle is told that it disagrees with its model, and how often that it agrees.
// Usage: npm run false-alarms -- [--seeds 200] [--loss-from 60]
import { parseArgs } from "node:util";
import { playTrials } from "../support/trials.js";

const MOST_ALARMS = 0.01;
const FEWEST_AGREEING = 0.95;
const ROUNDS = 200;
const TOPOLOGIES = { clique: "clique", grid: "grid", random: { kind: "random", outDegree: 4 } };

function readOptions() {
  const options = {
    seeds: { type: "string", default: "200" },
    "loss-from": { type: "string", default: "60" },
  };
  const { values } = parseArgs({ options });
  const read = (name, least, most) => {
    const value = Number(values[name]);
    if (/^\d+$/.test(values[name]) && value >= least && value <= most) return value;
    throw new Error(`--${name}: use a whole number from ${least} to ${most}.`);
  };
  return { seeds: read("seeds", 1, 100_000), lossFrom: read("loss-from", 0, ROUNDS - 1) };
}

/** How many seeds got each verdict, and in how many each check disagreed or was suspect. */
async function countVerdicts(topology, { seeds, lossFrom }) {
  const counts = { agrees: 0, inconclusive: 0, disagrees: 0 };
  const timeline = [{ round: lossFrom, loss: "20%" }];
  for (let seed = 1; seed <= seeds; seed++) {
    const scenario = { nodes: 400, tracers: 10, rounds: ROUNDS, topology, timeline, seed };
    const { verdict, checks } = await playTrials(scenario);
    counts[verdict]++;
    for (const check of checks.filter(({ verdict, suspect }) => verdict === "disagrees" || suspect)) {
      const column = `${check.name} ${check.suspect ? "suspect" : "disagrees"}`;
      counts[column] = (counts[column] ?? 0) + 1;
    }
  }
  return counts;
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(error.message);
  process.exit(2);
}

console.log(`${options.seeds} seeds on each topology, with 20% loss from round ${options.lossFrom}.`);
const rows = {};
for (const [name, topology] of Object.entries(TOPOLOGIES)) {
  rows[name] = await countVerdicts(topology, options);
  console.log(`${name}: ${((100 * rows[name].disagrees) / options.seeds).toFixed(1)}% disagree`);
}
console.log("Seeds by verdict, and by the check that spoke against them:");
console.table(rows);

const runs = options.seeds * Object.keys(rows).length;
const [alarms, agreeing] = ["disagrees", "agrees"].map((verdict) =>
  Object.values(rows).reduce((total, counts) => total + counts[verdict], 0),
);
const share = (count) => `${count} of ${runs} (${((100 * count) / runs).toFixed(1)}%)`;
console.log(`False alarms: ${share(alarms)}. Agreeing: ${share(agreeing)}.`);
if (alarms > MOST_ALARMS * runs || agreeing < FEWEST_AGREEING * runs) process.exitCode = 1;
