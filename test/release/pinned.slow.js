// Holds the whole output of small runs against a recording. After a change that is meant to alter it, record again
// with GOSSIPLAB_RECORD=1 and read the difference: the words may change, and the numbers of a seed may not.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import test from "ava";
import { sets } from "../support/cli.js";
import { withStoredRuns } from "./stored-runs.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const SMALL = {
  nodes: 30,
  items: 40,
  cacheSize: 8,
  exchangeSize: 4,
  rounds: 8,
  tracers: 1,
  "model.runs": 32,
};
const OF_NODES = { ...SMALL, items: null, mode: "simulated" };
const ELEVEN_INSERTIONS = Array.from({ length: 11 }, (_, round) => ({ round, insert: [round] }));
const CRASH = { round: 3, crash: "0-4" };

const run = (out, settings, ...words) => ["run", ...words, "--out", out, ...sets(settings)];
/** A live run never repeats itself, so one that was stored stands for it. */
const stored = (name) => [
  ["report", `finished/${name}`],
  ["run", "--resume", `finished/${name}`],
];

/** The commands of each case. */
const CASES = {
  "shuffle-simulated": [
    run("out", { ...SMALL, mode: "simulated", trials: 3, "faults.loss": 0.2, trace: true }),
    ["explain", "out"],
  ],
  "shuffle-steps": [run("out", { rounds: 2 }, "six-nodes"), ["explain", "out", "--steps"]],
  "shuffle-insertions": [
    run("out", { ...SMALL, mode: "simulated", rounds: 11, timeline: ELEVEN_INSERTIONS }),
  ],
  "shuffle-stepwise": [
    run("out", { ...SMALL, mode: "stepped", "faults.delay": "20ms", "model.kind": "stepwise" }),
  ],
  "shuffle-topology-file": [
    run("out", { ...SMALL, nodes: 22, trials: 1, "model.kind": "paper" }, "continents"),
  ],
  "shuffle-live": stored("live-caches"),
  "cyclon-crashes": [run("out", { ...OF_NODES, protocol: "cyclon", timeline: [CRASH] })],
  "newscast-timestamped": [run("out", { ...OF_NODES, protocol: "newscast-timestamped" })],
  "cache-module": [run("out", { ...SMALL, trials: 1 }, "custom-protocol")],
  "rumour-simulated": [
    run("out", { protocol: "rumour", mode: "simulated", nodes: 100, rounds: 12, trials: 5 }),
  ],
  "averaging-stepped": [
    run("out", { protocol: "averaging", mode: "stepped", nodes: 30, rounds: 8, timeline: [CRASH] }),
  ],
  "anti-entropy-insertions": [
    run("out", {
      protocol: "anti-entropy",
      mode: "stepped",
      nodes: 20,
      rounds: 11,
      timeline: ELEVEN_INSERTIONS,
    }),
  ],
  "anti-entropy-live": stored("live-messages"),
  maelstrom: stored("maelstrom"),
  "stream-and-diagnosis": [
    run(
      "out",
      { ...SMALL, trials: 1, tracerStream: { perRound: 1, lifetime: 3 } },
      "custom-protocol",
      "--against",
      "shuffle",
    ),
  ],
  sweep: [
    [
      ...["sweep", "--out", "out", "--vary", "protocol=shuffle,rumour", "--vary", "faults.loss=0,20%"],
      ...sets({ mode: "simulated", nodes: 30, rounds: 6, trials: 2, workers: 1 }),
    ],
  ],
  comparison: [
    ["compare", "--out", "out", ...["stepwise", "rumour", "maelstrom"].map((run) => `finished/${run}`)],
  ],
  predictions: [
    ["predict", "--reach", "50%", ...sets(SMALL)],
    ["predict", "--vary", "faults.loss=0,20%", ...sets(SMALL)],
    ["predict", ...sets({ protocol: "anti-entropy", nodes: 30, rounds: 8 })],
  ],
};

/** Leaves out times, paths, the last digits of a fraction, and what a page repeats or bundles. */
const masked = (text, cwd) =>
  text
    .replaceAll(cwd, "HERE")
    .replaceAll(ROOT, "ROOT/")
    .replace(/[\d,]+ (exchanges|datagrams) a second/g, "SPEED $1 a second")
    .replace(/("(?:exchanges|datagrams)PerSecond":)[\d.e+]+/g, "$1SPEED")
    .replace(/\d+\.\d{10,}/g, (number) => String(Number(Number(number).toPrecision(9))))
    .replace(/sha256-[\w+/=]+/, "sha256")
    .replace(/<(style|script)\b.*?<\/\1>/gs, "<$1>");

const isFolder = (word) => /^(out$|finished\/)/.test(word);

function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true }).map((name) => name.replaceAll("\\", "/"));
  return names
    .filter((name) => statSync(join(folder, name)).isFile() && !/^(points|inputs)|log\.jsonl$/.test(name))
    .sort()
    .map((name) => {
      const text = readFileSync(join(folder, name), "utf8");
      return [name, name.endsWith(".html") ? text.replace(/<svg.*?<\/svg>/gs, "<svg>") : text];
    });
}

for (const [name, commands] of Object.entries(CASES))
  test(`${name} gives the output that was recorded`, async (t) => {
    const shell = withStoredRuns(t);
    const parts = [];
    for (const words of commands) {
      const { code, stdout, stderr } = await shell.run(words);
      t.is(code, 0, stderr);
      parts.push([`gossiplab ${words[0]}`, stdout]);
      if (words[0] !== "run") continue;
      t.regex(stdout, /^Verdict: \w+\./);
      t.true(stdout.trimEnd().split("\n").length <= 28);
      t.deepEqual(
        stdout.split("\n").filter((line) => [...line].length > 80 && !line.includes(shell.cwd)),
        [],
      );
      const verbose = await shell.run(["run", "--resume", words.find(isFolder), "--verbose"]);
      parts.push(["gossiplab run --verbose", verbose.stdout]);
    }
    const folder = commands[0].find(isFolder);
    if (folder !== undefined) parts.push(...filesIn(join(shell.cwd, folder)));
    const output = parts.map(([title, text]) => `==== ${title}\n${masked(text, shell.cwd)}`).join("\n");

    const recording = new URL(`../fixtures/pinned/${name}.txt`, import.meta.url);
    if (process.env.GOSSIPLAB_RECORD === "1") writeFileSync(recording, output);
    t.is(output, readFileSync(recording, "utf8"));
  });
