import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { sampleOf, studyTest } from "../support/tiers.js";

const TRIALS = { mode: "simulated", workers: 1, trials: 12, faults: { loss: 0.25 } };
const CACHES = { ...TRIALS, items: 60, cacheSize: 12, exchangeSize: 6, rounds: 60, model: { runs: 32 } };
/** No scan of the text finds this file, and it is only read once a trial is under way. */
const READS_DATA = `import { readFileSync } from "node:fs";
  import { step } from "./helper.mjs";
  let data;
  const size = () => (data ??= Number(readFileSync(["da", "ta"].join("")))) + step;`;
const SHARED_FILES = { data: "4", "helper.mjs": "export const step = 1;" };

/** An edit of any of the `files` must be refused. */
const WORKLOADS = {
  "a cache protocol on a map": {
    scenario: { ...CACHES, rounds: 400, topology: "./ring.txt" },
    files: { "ring.txt": Array.from({ length: 60 }, (_, node) => `${node} ${(node + 1) % 60}`).join("\n") },
  },
  "a cache module": {
    scenario: { ...CACHES, nodes: 60, protocol: "./mine.mjs" },
    files: {
      ...SHARED_FILES,
      "mine.mjs": `${READS_DATA}
        export const choosePeer = (node) => node.randomNeighbour();
        export const prepareMessage = (node) => node.random.sample(node.cache, size());
        export const update = (node, sent, received) => [...new Set([...received, ...node.cache])].slice(0, 12);`,
    },
  },
  "a message module": {
    scenario: {
      ...TRIALS,
      mode: "stepped",
      nodes: 50,
      rounds: 20,
      protocol: "./mine.mjs",
      model: { protocol: "shuffle", runs: 32 },
    },
    files: {
      ...SHARED_FILES,
      "mine.mjs": `${READS_DATA}
        export const init = (node) => ({ sum: 0, cache: node.initialItems });
        export const holds = (node, { sum, cache }) => cache.slice(sum % 7);
        export const onTick = (node) => node.send(node.randomNeighbour(), size());
        export const onMessage = (node, state, from, size) => node.emit("sum " + ((state.sum += size) % 3), from);
        export const measure = (node, { sum }) => ({ sum });`,
    },
  },
  "a program": {
    scenario: {
      protocol: "maelstrom-broadcast",
      params: { command: [process.execPath, "main.mjs", "retries"], rate: 40, settle: "1s" },
      ...{ nodes: 2, rounds: 3, trials: 3, faults: { loss: 0.25, delay: "1ms" } },
      timeline: [{ round: 2, loss: 0 }],
    },
    files: {
      "main.mjs": 'import "./node.mjs";',
      "node.mjs": readFileSync(new URL("../workloads/maelstrom/node.js", import.meta.url), "utf8"),
    },
    // A live run has the machine's timing in it.
    comparable: ({ scenario, trials, rounds, broadcast }) => [scenario, trials, rounds, broadcast.lost],
  },
};

const untimed = (result) => ({ ...result, notices: [], exchangesPerSecond: 0, datagramsPerSecond: 0 });

/** Starts a command, and sends it `signal` once the file at `path` matches `pattern`. */
async function interrupt(shell, args, path, pattern, signal) {
  const [file, folder] = [join(shell.cwd, path), join(shell.cwd, path, "..")];
  mkdirSync(folder, { recursive: true });
  const { child, ended } = shell.start(args);
  const watcher = watch(folder, () => {
    if (!child.killed && existsSync(file) && pattern.test(readFileSync(file, "utf8"))) child.kill(signal);
  });
  await ended.finally(() => watcher.close());
}

sampleOf(Object.entries(WORKLOADS), 2).forEach(([name, { scenario, files, comparable = untimed }], index) =>
  test.serial(`a resumed run of ${name} ends as an unbroken one, or is refused after an edit`, async (t) => {
    const shell = terminal(t);
    const save = (file, text) => writeFileSync(join(shell.cwd, file), text);
    const restore = () => Object.entries(files).forEach(([file, text]) => save(file, text));
    restore();
    const unbroken = comparable((await shell.run(["run", ...sets(scenario), "--json"])).json());
    const finished = new RegExp(`^(?:.*\\n){${1 + (index >> 1)}}`);
    const signal = ["SIGKILL", "SIGTERM"][index % 2];
    await interrupt(shell, ["run", ...sets(scenario), "--out", "out"], "out/trials.jsonl", finished, signal);
    if (index % 3 === 0) rmSync(join(shell.cwd, "out/log.jsonl"));
    const [kept, written] = ["trials.jsonl", "scenario.yaml"].map((file) => shell.read("out", file));
    for (const [edit, refusal] of [
      [
        () => save("out/scenario.yaml", written.replace("loss: 0.25", "loss: 0.9")),
        /^error: faults: .*Undo the edit/,
      ],
      ...Object.keys(files).map((file) => [
        () => appendFileSync(join(shell.cwd, file), "\n"),
        new RegExp(`^error: .*${file} has changed`),
      ]),
    ]) {
      edit();
      const { code, stderr } = await shell.run(["run", "--resume", "out"]);
      t.is(code, 2);
      t.regex(stderr, refusal);
      t.is(shell.read("out/trials.jsonl"), kept);
      restore();
      save("out/scenario.yaml", written);
    }
    save("notes.txt", "no input");
    const { stderr, json } = await shell.run(["run", "--resume", "out", "--json"]);
    t.deepEqual(comparable(json()), unbroken, stderr);
  }),
);

test("a finished run is not passed off as that of data that has changed since", async (t) => {
  const shell = terminal(t);
  const { scenario, files } = WORKLOADS["a message module"];
  for (const [file, text] of Object.entries(files)) writeFileSync(join(shell.cwd, file), text);
  await shell.run(["run", ...sets(scenario), "--trials", "1", "--out", "out"]);
  t.regex((await shell.run(["run", "--resume", "out"])).stderr, /complete already/);
  writeFileSync(join(shell.cwd, "data"), "5");
  t.regex((await shell.run(["run", "--resume", "out"])).stderr, /^error: .*data has changed since the run/);
});

studyTest("a sweep is not resumed across an edit of a module's data", async (t) => {
  const shell = terminal(t);
  const { scenario, files } = WORKLOADS["a message module"];
  for (const [file, text] of Object.entries(files)) writeFileSync(join(shell.cwd, file), text);
  const args = ["sweep", ...sets(scenario), "--vary", "seed=1,2,3", "--out", "out"];
  await interrupt(shell, args, "out/reads.jsonl", /sha256/, "SIGTERM");
  writeFileSync(join(shell.cwd, "data"), "5");
  t.regex(
    (await shell.run(["sweep", "--resume", "out"])).stderr,
    /^error: .*data has changed since the sweep/,
  );
});

test.serial("a steered run gets its commands again, and keeps the result that it had", async (t) => {
  const shell = terminal(t);
  const settings = { protocol: "anti-entropy", nodes: 10, period: "50ms", rounds: 200 };
  const first = shell.start(["run", ...sets(settings), "--out", "out"]);
  await first.says(/Dashboard/);
  const commands = [];
  for (const words of [["loss", "30%"], ["insert"], ["crash", "3"]]) {
    const { round, change } = (await shell.run([...words, "--run", "out", "--json"])).json();
    commands.push({ ...change, round, source: "command" });
  }
  first.child.kill("SIGTERM");
  await first.ended;
  const [result, replay] = ["result.json", "replay.yaml"].map((file) => shell.read("out", file));

  // This attempt is killed after the first command, so only the log knows of the others.
  const args = ["run", "--resume", "out", "--json"];
  await interrupt(shell, args, "out/log.jsonl", /run resumed.*change applied/s, "SIGKILL");
  const resumed = (await shell.run(args)).json();
  t.like(resumed, { partial: false, rounds: 200 });
  t.deepEqual(resumed.changes, commands);
  t.true(resumed.datagrams.dropped.loss > 0 && resumed.datagrams.dropped.crashed > 0);
  t.regex(shell.read("out/replay.yaml"), /loss: 0.3/);
  t.deepEqual(
    [shell.read("out/earlier/1/result.json"), shell.read("out/earlier/1/replay.yaml")],
    [result, replay],
  );
  t.false(existsSync(join(shell.cwd, "out/earlier/2")));
});
