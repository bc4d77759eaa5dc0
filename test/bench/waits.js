// How long a user waits for each command and library call, on a small input and a large one, in a new process each time.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { table } from "#src/base/terminal.js";
import { decimal } from "#src/base/words.js";

const MAIN = fileURLToPath(import.meta.resolve("#src/cli/main.js"));
const LIBRARY = import.meta.resolve("gossiplab");
const bundled = (name) => fileURLToPath(new URL(`../../configs/protocols/${name}.js`, import.meta.url));
const seeds = (count) => Array.from({ length: count }, (_, index) => index + 1);

const CACHES = {
  small: { mode: "simulated", nodes: 10, rounds: 10, items: 30, cacheSize: 8, exchangeSize: 4 },
  large: { mode: "simulated", nodes: 4000, rounds: 250, faults: { loss: "15%" } },
};
const SWIM = { mode: "simulated", protocol: bundled("swim"), params: { k: 3, ackMs: 20, suspicion: 0 } };
const SIZES = {
  small: { caches: CACHES.small, points: 4, nodes: 10, period: "50ms", reproduced: ["--set", "nodes=100"] },
  large: { caches: CACHES.large, points: 200, nodes: 2000, period: "500ms", reproduced: [] },
};

const asFlags = (scenario) =>
  Object.entries(scenario).flatMap(([key, value]) => ["--set", `${key}=${JSON.stringify(value)}`]);
const command = (...words) => [MAIN, ...words];
const call = (code) => ["--input-type=module", "--eval", `import * as lab from "${LIBRARY}"; ${code}`];

/** By row: the arguments of `node`. Later rows read the folders of earlier ones. */
function rowsFor({ caches, points, nodes, period, reproduced }, isSmall) {
  const run = (out, scenario) => command("run", "--out", out, ...asFlags(scenario));
  const given = (value) => JSON.stringify(value);
  const grid = { ...CACHES.small, sweep: { seed: seeds(points) } };
  return {
    ...(isSmall && {
      "node alone": ["--eval", ""],
      "--version": command("--version"),
      "--help": command("--help"),
      list: command("list"),
      init: command("init"),
      "import gossiplab": call(""),
    }),
    "run, simulated": run("a", caches),
    "run, simulated with delay": run("b", { ...caches, faults: { delay: "10ms" } }),
    "run, cache module": run("c", { ...caches, protocol: bundled("shuffle") }),
    "run, swim": run("d", { ...SWIM, nodes, rounds: 20, faults: { loss: "5%", delay: "5ms" } }),
    "run --trace, stepped": run("e", { ...caches, mode: "stepped", nodes, rounds: 50, trace: true }),
    predict: command("predict", ...asFlags(caches)),
    sweep: command("sweep", "--out", "f", "--vary", `seed=${seeds(points)}`, ...asFlags(CACHES.small)),
    compare: command("compare", "a", "b", "c", "--out", "g"),
    report: command("report", "a"),
    explain: command("explain", "e"),
    "reproduce --only newscast": command("reproduce", "--only", "newscast", "--out", "h", ...reproduced),
    "run()": call(`await lab.run(${given(caches)})`),
    "predict()": call(`await lab.predict(${given(caches)})`),
    "sweep()": call(`await lab.sweep(${given(grid)})`),
    "compare()": call(`await lab.compare(["a", "b", "c"])`),
    "startCluster(), stop()": call(`await (await lab.startCluster(${given({ nodes, period })})).stop()`),
  };
}

function secondsOf(words, cwd) {
  const startMs = performance.now();
  const { status, stderr } = spawnSync(process.execPath, words, { cwd, encoding: "utf8", maxBuffer: 1e9 });
  if (status !== 0) throw new Error(`node ${words.join(" ")} failed: ${stderr}`);
  return (performance.now() - startMs) / 1000;
}

/** A change waits for the next round, so these include up to a period. */
async function steeringSeconds({ nodes, period }, cwd) {
  const words = command("run", "--out", "live", ...asFlags({ nodes, period, rounds: 200 }));
  const cluster = spawn(process.execPath, words, { cwd, stdio: "ignore" });
  const ended = once(cluster, "exit");
  try {
    while (!existsSync(join(cwd, "live", "control.json")) && cluster.exitCode === null) await sleep(50);
    const steps = [["status"], ["loss", "10%"], ["crash", "1"], ["stop"]];
    return steps.map((step) => [step[0], secondsOf(command(...step, "--run", "live"), cwd)]);
  } finally {
    cluster.kill();
    await ended;
  }
}

async function inNewFolder(work) {
  const cwd = mkdtempSync(join(tmpdir(), "gossiplab-waits-"));
  try {
    return await work(cwd);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const turnOf = (size) =>
  inNewFolder(async (cwd) => {
    const rows = Object.entries(rowsFor(SIZES[size], size === "small"));
    const times = rows.map(([name, words]) => [name, secondsOf(words, cwd)]);
    return new Map([...times, ...(await steeringSeconds(SIZES[size], cwd))]);
  });

function nodesShare(cwd) {
  const scenario = { mode: "simulated", nodes: 2500, rounds: 600 };
  const seconds = secondsOf(command("run", "--out", "run", ...asFlags(scenario)), cwd);
  const { exchanges, exchangesPerSecond } = JSON.parse(readFileSync(join(cwd, "run", "result.json"), "utf8"));
  return exchanges.started / exchangesPerSecond / seconds;
}

/** The time of a whole sweep, start-up included, over its points. */
const pointMs = (scenario) => (cwd) => {
  const points = 500;
  const flags = asFlags({ ...scenario, nodes: 8, rounds: 3 });
  return (1000 * secondsOf(command("sweep", "--vary", `seed=${seeds(points)}`, ...flags), cwd)) / points;
};

/** What a run costs beside its nodes. */
export async function overheads(repeats, median) {
  const cases = [
    ["the nodes' share of a simulated run of 2,500 nodes and 600 rounds", nodesShare, 2],
    ["ms for a sweep's point of 8 nodes and 3 rounds: Shuffle", pointMs(CACHES.small), 0],
    ["the same: swim", pointMs(SWIM), 0],
  ];
  const rows = [];
  for (const [title, measure, places] of cases) {
    const figures = [];
    while (figures.length < repeats) figures.push(await inNewFolder(measure));
    rows.push([title, decimal(median(figures), places)]);
  }
  return table(rows);
}

/** The large inputs take minutes, and are played once. */
export async function waits(repeats, median) {
  const small = [];
  while (small.length < repeats) small.push(await turnOf("small"));
  const large = await turnOf("large");
  const rows = [...small[0].keys()].map((name) => [
    name,
    decimal(median(small.map((turn) => turn.get(name))), 2),
    decimal(large.get(name) ?? null, 2),
  ]);
  return table([["seconds, on all cores", "small", "large"], ...rows]);
}
