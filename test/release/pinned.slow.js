// Holds small runs against two recordings in test/fixtures/pinned:
// - numbers/ has what a seed promises, one value a line. A change to one of these lines is a change of result.
// - texts/ has what a few commands print. Its words may change.
// After a change that is meant to alter either, record again with GOSSIPLAB_RECORD=1 and read the difference.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets } from "../support/cli.js";
import { withStoredRuns } from "./stored-runs.js";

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

/** The cases whose printed text is recorded too. */
const WITH_TEXT = new Set(["shuffle-simulated", "cache-module", "rumour-simulated", "maelstrom", "sweep"]);

/** Fields of a JSON output that no seed promises. */
const UNPINNED_FIELDS = new Set([
  ...["explanation", "summary", "remedy", "detail", "note", "notices", "diagnosis", "title"], // sentences
  ...["exchangesPerSecond", "datagramsPerSecond", "version"], // depend on the machine or the release
  "scenario", // the input
]);

/** The files of an output folder that hold results. */
const RESULT_FILE = /^(result\.json|steps\.json|trace\.jsonl|.*\.csv)$/;

/** A fraction keeps nine digits, since its last ones depend on the order in which a sum was taken. */
const rounded = (number) => (Number.isInteger(number) ? number : Number(number.toPrecision(9)));

/** A line `path = value` for each value in parsed JSON. Fields are sorted, since their order means nothing. */
function jsonLines(path, value) {
  if (typeof value === "number") return [`${path} = ${rounded(value)}`];
  if (value === null || typeof value !== "object" || Object.keys(value).length === 0)
    return [`${path} = ${JSON.stringify(value)}`];
  if (Array.isArray(value)) return value.flatMap((entry, index) => jsonLines(`${path}[${index}]`, entry));
  return Object.keys(value)
    .filter((field) => !UNPINNED_FIELDS.has(field))
    .sort()
    .flatMap((field) => {
      if (field !== "checks") return jsonLines(`${path}.${field}`, value[field]);
      return checkLines(`${path}.checks`, value.checks);
    });
}

/** Checks go by their names, so that a line says which check it is about. */
const checkLines = (path, checks) => [
  `${path} = ${checks.map(({ name }) => name).join()}`,
  ...checks.flatMap(({ name, ...check }) => jsonLines(`${path}[${name}]`, check)),
];

/** The header, and a line `file.column[row] = value` for each cell that is not empty. */
function csvLines(file, text) {
  const [header, ...rows] = text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/));
  const cellLines = (column, index) =>
    rows.flatMap((cells, row) => {
      const cell = cells[index];
      if (cell === "") return [];
      return [`${file}.${column}[${row}] = ${/^-?\d+\.\d+/.test(cell) ? rounded(Number(cell)) : cell}`];
    });
  const isSpeed = (column) => /^(exchanges|datagrams)_per_second$/.test(column);
  return [
    `${file} = ${header.join()}`,
    ...header.flatMap((column, index) => (isSpeed(column) ? [] : cellLines(column, index))),
  ];
}

function fileLines(folder, file) {
  const text = readFileSync(join(folder, file), "utf8");
  if (file.endsWith(".csv")) return csvLines(file, text);
  if (file.endsWith(".json")) return jsonLines(file.replace(".json", ""), JSON.parse(text));
  const records = text.trimEnd().split("\n");
  return records.flatMap((record, index) => jsonLines(`${file}[${index}]`, JSON.parse(record)));
}

const isFolder = (word) => /^(out$|finished\/)/.test(word);

function holdAgainstRecording(t, file, text) {
  const recording = new URL(`../fixtures/pinned/${file}`, import.meta.url);
  if (process.env.GOSSIPLAB_RECORD === "1") writeFileSync(recording, text);
  t.is(text, readFileSync(recording, "utf8"), `${file} differs`);
}

function assertSummaryFitsScreen(t, summary, cwd) {
  const lines = summary.trimEnd().split("\n");
  t.regex(summary, /^Verdict: \w+\./);
  t.true(lines.length <= 28);
  t.deepEqual(
    lines.filter((line) => [...line].length > 80 && !line.includes(cwd)),
    [],
  );
}

/** Plays the commands of a case, and gives what they printed and the lines of their numbers. */
async function play(t, commands) {
  const shell = withStoredRuns(t);
  const outputOf = async (words) => {
    const { code, stdout, stderr } = await shell.run(words);
    t.is(code, 0, stderr);
    return stdout;
  };
  const texts = [];
  const numbers = [];
  for (const [index, words] of commands.entries()) {
    const [command] = words;
    const text = await outputOf(words);
    texts.push(`==== gossiplab ${command}\n${text}`);
    if (command === "run") assertSummaryFitsScreen(t, text, shell.cwd);
    // These commands write no file.
    if (command === "predict" || command === "explain")
      numbers.push(...jsonLines(`${command}${index + 1}`, JSON.parse(await outputOf([...words, "--json"]))));
  }
  const folderName = commands[0].find(isFolder);
  if (folderName !== undefined) {
    const folder = join(shell.cwd, folderName);
    const files = readdirSync(folder).filter((file) => RESULT_FILE.test(file));
    numbers.push(...files.sort().flatMap((file) => fileLines(folder, file)));
  }
  const text = texts
    .join("\n")
    .replaceAll(shell.cwd, "HERE")
    .replace(/[\d,]+ (exchanges|datagrams) a second/g, "SPEED $1 a second");
  return { numbers, text };
}

for (const [name, commands] of Object.entries(CASES))
  test(`${name} gives the output that was recorded`, async (t) => {
    const { numbers, text } = await play(t, commands);
    holdAgainstRecording(t, `numbers/${name}.txt`, `${numbers.join("\n")}\n`);
    if (WITH_TEXT.has(name)) holdAgainstRecording(t, `texts/${name}.txt`, text);
  });
