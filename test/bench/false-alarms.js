// How often a correct protocol is told that it disagrees with its model, and how often that it agrees.
// Usage: npm run false-alarms -- [--seeds 200] [--first-seed 1] [--verbose]
//   [--loss-from 60 | --mixed | --sizes | --reference | --small | --quickstart | --messages]
import { parseArgs } from "node:util";
import { limitOf } from "#src/model/known-limits.js";
import { readScenario } from "#src/scenario/source.js";
import { playTrials } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";
import { mixedMessageScenario, mixedScenario } from "./mixed-faults.js";
import { referenceScenario, sizedScenario } from "./mixed-sizes.js";

/** The studies beside the default one. Where one trial has too much luck in it to agree, that share is only printed. */
const STUDIES = {
  mixed: {
    scenarioOf: mixedScenario,
    title: "mixed faults, against the stepwise model",
    alarms: 0.02,
    agreeing: 0,
  },
  sizes: {
    scenarioOf: (seed) => ({ ...sizedScenario(seed), trials: "auto" }),
    title: "mixed sizes, graphs and protocols, with trials: auto",
    alarms: 0.01,
    agreeing: 0,
    inconclusive: 0.1,
  },
  reference: {
    scenarioOf: referenceScenario,
    play: (scenario) => (scenario.protocol.includes("message-") ? playMessages : playTrials)(scenario),
    title: "correct code against its reference, at mixed sizes",
    alarms: 0.01,
    agreeing: 0,
  },
  small: {
    scenarioOf: (seed) => ({ nodes: 25, faults: { loss: "10%" }, seed }),
    title: "the defaults on 25 nodes, with 10% loss",
    alarms: 0.01,
    agreeing: 0,
  },
  messages: {
    scenarioOf: mixedMessageScenario,
    play: playMessages,
    title: "message protocols under mixed faults",
    alarms: 0.01,
    agreeing: 0,
  },
  quickstart: {
    scenarioOf: (seed) => ({ ...readScenario("quickstart").input, seed }),
    title: "the quickstart, simulated",
    alarms: 0.01,
    agreeing: 0.95,
  },
};
const ROUNDS = 200;
const TOPOLOGIES = { clique: "clique", grid: "grid", random: { kind: "random", outDegree: 4 } };

function readOptions() {
  const options = {
    seeds: { type: "string", default: "200" },
    "first-seed": { type: "string", default: "1" },
    "loss-from": { type: "string" },
    verbose: { type: "boolean" },
    ...Object.fromEntries(Object.keys(STUDIES).map((name) => [name, { type: "boolean" }])),
  };
  const { values } = parseArgs({ options });
  const chosen = [...Object.keys(STUDIES), "loss-from"].filter((name) => name in values);
  if (chosen.length > 1) throw new Error(`--${chosen[0]} draws its own scenarios. Leave --${chosen[1]} out.`);
  values["loss-from"] ??= "60";
  const read = (name, least, most) => {
    const value = Number(values[name]);
    if (/^\d+$/.test(values[name]) && value >= least && value <= most) return value;
    throw new Error(`--${name}: use a whole number from ${least} to ${most}.`);
  };
  return {
    study: chosen.find((name) => name in STUDIES),
    seeds: read("seeds", 1, 100_000),
    firstSeed: read("first-seed", 1, 1_000_000_000),
    isVerbose: values.verbose === true,
    lossFrom: read("loss-from", 0, ROUNDS - 1),
  };
}

/** How many seeds got each verdict, and in how many each check disagreed or was suspect. */
async function countVerdicts(scenarioOf, { firstSeed, seeds, isVerbose }, play = playTrials) {
  const counts = { agrees: 0, inconclusive: 0, disagrees: 0, alarms: 0 };
  for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
    const { verdict, checks, trials } = await play(scenarioOf(seed));
    counts[verdict]++;
    // A disagreement that names a known limit of the model is true, and blames no protocol.
    const isPastLimit = checks.some(({ limits = [] }) =>
      limits.some((name) => limitOf(name).kind !== "approximation"),
    );
    counts.alarms += Number(verdict === "disagrees" && !isPastLimit);
    if (isVerbose)
      console.log(
        JSON.stringify({
          seed,
          verdict,
          trials,
          isPastLimit,
          checks: checks.filter((each) => each.unsettled || each.verdict === "disagrees"),
        }),
      );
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

const timeline = [{ round: options.lossFrom, loss: "20%" }];
const lossyOn = (topology) => (seed) => ({
  nodes: 400,
  tracers: 10,
  rounds: ROUNDS,
  topology,
  timeline,
  seed,
});
const study = STUDIES[options.study];
const cases = study
  ? [[options.study, study.scenarioOf]]
  : Object.entries(TOPOLOGIES).map(([name, topology]) => [name, lossyOn(topology)]);
console.log(
  `${options.seeds} seeds of ${study?.title ?? `each topology, with 20% loss from round ${options.lossFrom}`}.`,
);
const rows = {};
for (const [name, scenarioOf] of cases) {
  rows[name] = await countVerdicts(scenarioOf, options, study?.play);
  console.log(`${name}: ${((100 * rows[name].disagrees) / options.seeds).toFixed(1)}% disagree`);
}
console.log("Seeds by verdict, and by the check that spoke against them:");
console.table(rows);

const runs = options.seeds * Object.keys(rows).length;
const [alarms, agreeing, open] = ["alarms", "agrees", "inconclusive"].map((verdict) =>
  Object.values(rows).reduce((total, counts) => total + counts[verdict], 0),
);
const share = (count) => `${count} of ${runs} (${((100 * count) / runs).toFixed(1)}%)`;
console.log(`False alarms: ${share(alarms)}. Agreeing: ${share(agreeing)}. Inconclusive: ${share(open)}.`);
const bounds = study ?? STUDIES.quickstart;
if (
  alarms > bounds.alarms * runs ||
  agreeing < bounds.agreeing * runs ||
  open > (bounds.inconclusive ?? 1) * runs
)
  process.exitCode = 1;
