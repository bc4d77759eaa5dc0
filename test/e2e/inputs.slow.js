import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { sampleOf, studyTest } from "../support/tiers.js";

const SIZES = sets({
  mode: "simulated",
  items: 30,
  cacheSize: 6,
  exchangeSize: 3,
  rounds: 10,
  trials: 2,
  workers: 1,
  "model.runs": 32,
});
const FILES = {
  "package.json": '{"type": "module"}',
  "net.txt": Array.from({ length: 20 }, (_, node) => `${node} ${(node + 1) % 20}\n`).join(""),
  "lib/rules.js":
    "export const merge = (node, received) => [...new Set([...received, ...node.cache])].slice(0, 6);",
  "main/mine.js": `import { merge } from "../lib/rules.js";
    export const choosePeer = (node) => node.randomNeighbour();
    export const prepareMessage = (node) => node.random.sample(node.cache, 3);
    export const update = (node, sent, received) => merge(node, received);`,
};
const INPUTS = sets({ topology: "in/net.txt", protocol: "in/main/mine.js" });
const COMMANDS = {
  run: { args: ["run"], results: ["out"] },
  sweep: { args: ["sweep", "--vary", "seed=1,2"], results: ["out/points/2"] },
};

/** A shell with the input files, and the command's folder as a kill before the end would leave it. */
async function interrupted(t, { args, results }) {
  const shell = terminal(t);
  const path = (...names) => join(shell.cwd, ...names);
  for (const folder of ["lib", "main"]) mkdirSync(path("in", folder), { recursive: true });
  const restore = () =>
    Object.entries(FILES).forEach(([name, text]) => writeFileSync(path("in", name), text));
  restore();
  t.is((await shell.run([...args, ...SIZES, ...INPUTS, "--out", "out"])).code, 0);
  const { stateDigest } = JSON.parse(shell.read(results[0], "result.json"));
  rmSync(path(results[0], "result.json"));
  return {
    ...shell,
    path,
    restore,
    stateDigest,
    resume: () => shell.run([args[0], "--resume", "out", "--json"]),
  };
}

for (const [name, command] of Object.entries(COMMANDS)) {
  test.serial(
    `a ${name} is not resumed after an edit to any input file, and is once that is undone`,
    async (t) => {
      const { path, restore, resume, read, stateDigest } = await interrupted(t, command);
      for (const [file, edit] of sampleOf(
        [
          ["net.txt", "0 10\n"],
          ["main/mine.js", "\n// edited"],
          ["lib/rules.js", "\n// edited"],
        ],
        name === "run" ? 2 : 0,
      )) {
        appendFileSync(path("in", file), edit);
        const { code, stderr } = await resume();
        t.is(code, 2, file);
        t.true(stderr.includes(`${file} has changed since the ${name}`), stderr);
        restore();
      }
      t.like((await resume()).json(), { partial: false, notices: [] });
      t.is(JSON.parse(read(command.results[0], "result.json")).stateDigest, stateDigest);
    },
  );

  const declare = name === "run" ? test.serial : studyTest;
  declare(`a ${name} of the first release has no fingerprints, and resumes with a notice`, async (t) => {
    const { path, resume, read } = await interrupted(t, command);
    for (const file of [join(command.results[0], "inputs.json"), "out/inputs"])
      rmSync(path(file), { recursive: true });
    if (name === "sweep")
      writeFileSync(
        path("out/plan.json"),
        JSON.stringify({ ...JSON.parse(read("out/plan.json")), inputs: undefined }),
      );
    t.regex((await resume()).json().notices.join(), /kept no fingerprint/);
  });

  declare(`the folder of a ${name} is enough to repeat a run after its input files have gone`, async (t) => {
    const { path, run, stateDigest } = await interrupted(t, command);
    rmSync(path("in"), { recursive: true });
    renameSync(path("out"), path("moved"));
    const folder = command.results[0].replace("out", "moved");
    for (const args of [["--resume", folder], [join(folder, "scenario.yaml")]]) {
      const { code, json, stderr } = await run(["run", ...args, "--json"]);
      t.is(code, 0, stderr);
      t.is(json().stateDigest, stateDigest);
      t.regex(json().notices.join(), /net.txt is gone.*mine.js is gone/);
    }
  });
}

test.serial("the library runs a module as it is now, not as it was at the first run", async (t) => {
  const { predict } = await import("gossiplab");
  const protocol = join(terminal(t).cwd, "mine.mjs");
  for (const row of [
    [0, 1, 0, 0],
    [0, 0, 1, 0],
  ]) {
    const table = JSON.stringify([[1, 0, 0, 0], row, [0, 0, 1, 0], [0, 0, 0, 1]]);
    writeFileSync(
      protocol,
      `export const choosePeer = () => {}, prepareMessage = () => [], update = () => [], transitions = ${table};`,
    );
    t.deepEqual((await predict({ protocol, nodes: 20, rounds: 1 })).predicted.transitions[1], row);
  }
});
