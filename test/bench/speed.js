// `npm run bench`. Machines are noisy, so the cases take turns, and only ratios within one run mean anything.
import { execFileSync, spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { table } from "#src/base/terminal.js";
import { decimal } from "#src/base/words.js";
import { socketCapacity } from "#src/network/sockets.js";
import { programs } from "./programs.js";
import { overheads, waits } from "./waits.js";

const REPEATS = 5;
const MEASURE = fileURLToPath(new URL("measure.js", import.meta.url));
const PIN = ["taskset", "--cpu-list", String(availableParallelism() - 1)];
const canPin = spawnSync(PIN[0], [...PIN.slice(1), "true"]).status === 0;

/** The exchanges of one measurement, the same at every size. */
const EXCHANGES = {
  "bare dgram": 150_000,
  stepped: 120_000,
  "stepped averaging": 120_000,
  "stepped anti-entropy": 120_000,
  live: 120_000,
  "plain loop": 4_000_000,
  simulated: 4_000_000,
  "simulated module": 500_000,
  "simulated with delay": 500_000,
  "paper's model": 500_000,
  "stepwise model": 100_000,
  "event loop": 1_000_000,
  "message module": 2_000_000,
  "message module with delay": 2_000_000,
};
/** Each case is held against the last of these before it. */
const BASELINES = ["bare dgram", "plain loop", "event loop"];
/** A live cluster is paced to this many exchanges a second, which one core serves with room to spare. */
const LIVE_RATE = 4000;

function caseOf(what, nodes, times = 1) {
  const rounds = Math.ceil((times * EXCHANGES[what]) / nodes);
  return { what, nodes, rounds, ...(what === "live" && { period: `${(1000 * nodes) / LIVE_RATE}ms` }) };
}

function measure(job) {
  const [command, ...args] = [...(canPin ? PIN : []), process.execPath, MEASURE, JSON.stringify(job)];
  return JSON.parse(execFileSync(command, args, { encoding: "utf8" }));
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function medians(jobs) {
  const turns = Array.from({ length: REPEATS }, (_, turn) => {
    process.stderr.write(`  turn ${turn + 1} of ${REPEATS}\n`);
    return jobs.map((job) => measure(job));
  });
  return jobs.map((job, index) => {
    const of = (name) => turns.map((figures) => figures[index][name]);
    return {
      ...job,
      rates: of("perSecond"),
      perSecond: median(of("perSecond")),
      megabytes: median(of("peakBytes")) / 1e6,
    };
  });
}

function speed() {
  const results = medians(Object.keys(EXCHANGES).map((what) => caseOf(what, 2500)));
  const rows = results.map(({ what, perSecond, rates }, index) => {
    const baseline = results.slice(0, index + 1).findLast((each) => BASELINES.includes(each.what));
    return [
      what,
      decimal(perSecond, 0),
      `${decimal(Math.min(...rates), 0)} to ${decimal(Math.max(...rates), 0)}`,
      decimal(perSecond / baseline.perSecond, 2),
    ];
  });
  const rateOf = (name) => results.find(({ what }) => what === name).perSecond;
  return [
    ...table([["2,500 nodes", "exchanges/s", "range", "× its baseline"], ...rows]),
    `The module runs at ${decimal(rateOf("simulated module") / rateOf("simulated"), 2)} of built-in Shuffle.`,
  ];
}

function scale() {
  const largest = {
    simulated: 25_000,
    stepped: Math.min(25_000, socketCapacity()),
    live: Math.min(25_000, socketCapacity()),
  };
  const results = medians(
    Object.entries(largest).flatMap(([what, most]) =>
      [250, 2500, most].map((nodes) => caseOf(what, nodes, what === "live" ? 0.1 : 0.5)),
    ),
  );
  const rows = results.map(({ what, nodes, perSecond, megabytes }, index) => {
    const smaller = results[index - 1]?.what === what ? results[index - 1] : null;
    return [
      what,
      decimal(nodes, 0),
      decimal(1e6 / perSecond, 1),
      decimal(smaller && smaller.perSecond / perSecond, 2),
      decimal(megabytes, 0),
      decimal(smaller && (1000 * (megabytes - smaller.megabytes)) / (nodes - smaller.nodes), 1),
    ];
  });
  return table([["", "nodes", "µs/exchange", "× the size before", "peak MB", "kB per added node"], ...rows]);
}

/** Memory is not noisy, so once is enough. */
function length() {
  const jobs = ["simulated", "stepped"].flatMap((what) => [0.5, 5].map((times) => caseOf(what, 2500, times)));
  const rows = jobs.map((job) => [
    job.what,
    decimal(job.rounds, 0),
    decimal(measure(job).peakBytes / 1e6, 0),
  ]);
  return table([["2,500 nodes", "rounds", "peak MB"], ...rows]);
}

const PARTS = {
  speed,
  overheads: () => overheads(REPEATS, median),
  waits: () => waits(REPEATS, median),
  scale,
  length,
  programs: () => programs(REPEATS, median),
};
const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!asked.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`Name any of: ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}
console.log(
  `${cpus()[0]?.model}, Node ${process.version}, ${canPin ? "pinned to one core" : "not pinned"}, median of ${REPEATS}`,
);
for (const name of asked) console.log(["", ...(await PARTS[name]())].join("\n"));
