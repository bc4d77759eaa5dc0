import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { sampleOf } from "../support/tiers.js";

const SIZES = {
  nodes: 20,
  items: 30,
  cacheSize: 6,
  exchangeSize: 3,
  rounds: 30,
  period: "20ms",
  model: { runs: 32 },
};
const MODES = [
  { mode: "simulated", trials: 2 },
  { mode: "stepped" },
  { mode: "live" },
  { mode: "live", workers: 2 },
];

/** Starts a command on a module that runs `atTop` as it loads and `inUpdate` at each update. A hang ends in code null. */
function startWith(t, { atTop = "", inUpdate = "" }, settings = MODES[0], args = ["run", "--json"]) {
  const shell = terminal(t);
  const source = `${atTop}
    export const choosePeer = (node) => node.randomNeighbour();
    export const prepareMessage = (node) => node.random.sample(node.cache, 3);
    export function update(node, sent, received) {
      ${inUpdate}
      return [...new Set([...received, ...node.cache])].slice(0, 6);
    }`;
  writeFileSync(join(shell.cwd, "mine.mjs"), source);
  const started = shell.start([...args, ...sets({ ...SIZES, protocol: "./mine.mjs", ...settings })]);
  const watchdog = setTimeout(() => started.child.kill("SIGKILL"), 60_000);
  t.teardown(() => clearTimeout(watchdog));
  return started;
}

for (const settings of sampleOf(MODES, 3)) {
  const label = JSON.stringify(settings);
  test.serial(
    `a module's output goes to standard error, and its timer keeps nothing alive: ${label}`,
    async (t) => {
      const atTop = 'console.log("loaded"); setInterval(() => {}, 1000);';
      const inUpdate = 'if (node.round === 29) process.stdout.write("last round\\n");';
      const { code, json, stderr } = await startWith(t, { atTop, inUpdate }, settings).ended;
      t.is(code, 0, stderr);
      t.is(json().rounds, 30);
      t.regex(stderr, /loaded[^]*last round/);
    },
  );

  test.serial(`a module's process.exit fails the run by name: ${label}`, async (t) => {
    const { code, json } = await startWith(
      t,
      { inUpdate: "if (node.round === 20) process.exit(0);" },
      settings,
    ).ended;
    t.is(code, 1);
    t.regex(json().failure, /mine.mjs: update failed at node \d+ in round 20: it called process.exit/);
  });
}

test.serial("a module that cannot finish loading is refused in words", async (t) => {
  for (const [atTop, words] of [
    ["await new Promise(() => {});", /never finishes loading.*top-level await/],
    ["process.exit(0);", /does not load: it called process.exit/],
  ]) {
    const { code, json } = await startWith(t, { atTop }).ended;
    t.is(code, 2);
    t.regex(json().error, words);
  }
});

test.serial("an error from a module's timer fails the run", async (t) => {
  const atTop = 'setTimeout(() => { throw new Error("from a timer"); });';
  for (const settings of MODES.slice(1, 3)) {
    const { code, stderr } = await startWith(t, { atTop }, settings).ended;
    t.not(code, 0);
    t.regex(stderr, /from a timer/);
  }
});

test("an endless loop in the calibration trial ends the run, and so does not outlast Ctrl-C", async (t) => {
  // Only the threads of the trial pool get an array.
  const atTop = 'import { writeSync } from "node:fs"; import { workerData } from "node:worker_threads";';
  const inUpdate = `if (node.round === 20 && !Array.isArray(workerData)) {
      writeSync(2, "looping");
      for (;;);
    }`;
  const { child, says, ended } = startWith(t, { atTop, inUpdate });
  await says(/looping/);
  child.kill("SIGINT");
  const { code, json } = await ended;
  t.is(code, 1);
  t.regex(json().failure, /^mine.mjs: update has not returned for 5 s/);
});

for (const settings of sampleOf(MODES.slice(1, 3), 1))
  test(`an endless loop late in a trial ends the run: ${settings.mode}`, async (t) => {
    const parts = { atTop: 'export const transitions = "shuffle";', inUpdate: "while (node.round >= 25);" };
    const { code, json } = await startWith(t, parts, { ...settings, rounds: 500 }).ended;
    t.is(code, 1);
    t.regex(json().failure, /^mine.mjs: update has not returned for 5 s at node \d+ in round \d\d/);
  });

test.serial("a module that throws in round 0 gets its error, and no summary", async (t) => {
  const { code, stdout, stderr } = await startWith(t, { inUpdate: 'throw new Error("oops");' }, MODES[0], [
    "run",
  ]).ended;
  t.deepEqual([code, stdout], [1, ""]);
  t.regex(
    stderr,
    /The run failed: mine.mjs: update failed at node \d+ in round 0: oops \(at \S+mine.mjs:\d+\)\n$/,
  );
});

test.serial("a module with state or randomness of its own gets a notice", async (t) => {
  for (const [module, isNoticed] of [
    [{ atTop: "let updates = 0;", inUpdate: "if (++updates % 7 === 0) return node.cache;" }, true],
    [
      {
        atTop: "const seen = new Set();",
        inUpdate: "if (seen.size < seen.add(node.id).size) return node.cache;",
      },
      true,
    ],
    [{ inUpdate: "if (Math.random() < 0.5) return node.cache;" }, true],
    [{ atTop: "let updates = 0;", inUpdate: "updates++;" }, false],
  ]) {
    const { json } = await startWith(t, module, MODES[1], ["predict", "--json"]).ended;
    t.is(/keeps state/.test(json().notices.join()), isNoticed, module.inUpdate);
  }
});

for (const settings of sampleOf(MODES.slice(0, 3), 1))
  test(`a message module's late mistake names its handler: ${settings.mode}`, async (t) => {
    const shell = terminal(t);
    for (const [handlers, message] of [
      ["onTick: (node) => void (async () => node.params.missing.text)()", /onTick failed .*async function/],
      [
        "onTick: (node) => void (async () => node.send(0, await 0))()",
        /onTick failed .*after it had returned/,
      ],
      ["init: () => ({ toJSON() { for (;;); } })", /toJSON .* has not returned for 5 s/],
    ]) {
      writeFileSync(join(shell.cwd, "mine.mjs"), `export default { ${handlers}, onMessage() {} };`);
      const scenario = { protocol: "./mine.mjs", nodes: 4, rounds: 2, ...settings };
      const { code, stderr } = await shell.run(["run", ...sets(scenario)]);
      t.is(code, 1);
      t.regex(stderr, message);
    }
  });

test.serial("a line break or a direction mark in a user's name never reaches the terminal", async (t) => {
  const shell = terminal(t);
  const name = "a\nFORGED\u202e";
  writeFileSync(join(shell.cwd, `${name}.txt`), "1 2\n2 3\n3 3");
  const source = `export default { onMessage() {}, measure: () => ({ ${JSON.stringify(name)}: 1 }) };`;
  writeFileSync(join(shell.cwd, `${name}.mjs`), source);
  const settings = sets({
    name,
    protocol: `./${name}.mjs`,
    topology: `./${name}.txt`,
    mode: "simulated",
    rounds: 2,
  });
  for (const args of [
    ["run", ...settings, "--verbose", "--out", name],
    ["run", ...settings, "--json"],
    ["sweep", ...settings, "--vary", `description=${JSON.stringify(name)},b`],
    ["compare", name, `${name}/gone`],
    ["run", ...sets({ topology: `./${name}.csv` })],
  ]) {
    const { stdout, stderr } = await shell.run(args);
    t.regex(stdout + stderr, /FORGED/);
    t.notRegex(stdout + stderr, /^FORGED|\u202e/m, args.join(" "));
  }
});
