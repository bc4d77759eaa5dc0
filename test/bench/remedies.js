// Follows the remedy of runs that are too small to decide, and counts how often one step settles them.
import { run } from "gossiplab";
import { headlineOf } from "#src/pages/text/brief.js";
import { withValue } from "#src/scenario/source.js";
import { viewOf } from "#src/workloads/views.js";

const SEEDS = Number(process.argv[2] ?? 5);
const SMALL = { items: 100, cacheSize: 20, exchangeSize: 10 };
const SCENARIOS = [
  { nodes: 30, rounds: 5, faults: { loss: 0.1 } },
  { nodes: 30, rounds: 20, faults: { loss: 0.3 } },
  { nodes: 100, rounds: 3 },
  { nodes: 49, rounds: 10, topology: "grid", faults: { loss: 0.1 } },
  { nodes: 60, rounds: 10, ...SMALL, faults: { loss: 0.2 } },
  { nodes: 100, rounds: 30, tracerStream: "auto", faults: { loss: 0.1 } },
  { nodes: 50, rounds: 8, protocol: "newscast" },
  { nodes: 100, rounds: 6, protocol: "cyclon", cacheSize: 20, exchangeSize: 8 },
  { nodes: 100, rounds: 30, protocol: "rumour", tracers: 2 },
  { nodes: 50, rounds: 15, protocol: "anti-entropy", trials: 5 },
  { nodes: 30, rounds: 10, protocol: "averaging" },
];

const totals = { open: 0, agrees: 0, inconclusive: 0, disagrees: 0 };
for (const given of SCENARIOS)
  for (let seed = 1; seed <= SEEDS; seed++) {
    const scenario = { ...given, mode: "simulated", seed };
    const first = await run(scenario);
    if (first.verdict !== "inconclusive") continue;
    const { needs } = first.checks.find((check) => check.needs && check.remedy === remedyOf(first)) ?? {};
    const raised = Object.entries(needs ?? {}).reduce((all, entry) => withValue(all, ...entry), scenario);
    const second = await run(raised);
    totals.open++;
    totals[second.verdict]++;
    console.log(JSON.stringify(given), `seed ${seed}`, JSON.stringify(needs), second.verdict);
  }
console.log(totals);

function remedyOf(result) {
  const { next } = headlineOf(result, viewOf(result));
  return result.checks.find(({ remedy }) => next?.endsWith(remedy))?.remedy;
}
