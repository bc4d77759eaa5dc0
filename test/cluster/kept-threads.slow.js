// A thread that has played one run may play the next. Nothing of the first may show in the second.
import { fileURLToPath } from "node:url";
import test from "ava";
import { run } from "gossiplab";
import { isSelfContained } from "#cluster/trials/reuse.js";
import { scratch } from "../base/scratch.js";

let threadsStarted = 0;
process.on("worker", () => threadsStarted++);

/** A module that reports the value of `expression` as each node starts. */
const moduleOf = (expression, top = "", exporting = "export default") => `${top}
${exporting} {
  init: () => ({ value: ${expression} }),
  onMessage() {},
  measure: (_node, state) => state,
};`;

async function valueOf(protocol, settings = {}) {
  const { observed } = await run({ protocol, mode: "simulated", nodes: 3, rounds: 1, ...settings });
  return observed.measures.value.max.at(-1);
}

const COUNTING = {
  "mine.mjs": moduleOf("Math.abs(++count)", "let count = 0;"),
  "mine.cjs": moduleOf("++count", "let count = 0;", "module.exports ="),
  "mine.ts": moduleOf("++count", 'import type { MessageNode } from "gossiplab"; let count: number = 0;'),
};

for (const [name, text] of Object.entries(COUNTING))
  test.serial(`${name} plays its next run in the same thread, with its variables afresh`, async (t) => {
    const path = scratch(t).save(name, text);
    t.is(await valueOf(path), 3);
    const before = threadsStarted;
    t.is(await valueOf(path), 3);
    // The coordinator's own thread for the module may have been collected meanwhile.
    t.deepEqual([await valueOf(path), await valueOf(path)], [3, 3]);
    t.true(threadsStarted - before < 3);
  });

const countIn = (holder) => `(${holder}.count = Number(${holder}.count ?? 0) + 1)`;
const KEEPING = [
  ["a file that it imports", "mjs", moduleOf(countIn("kept"), 'import kept from /* note */ "./kept.cjs";')],
  [
    "a file whose name it computes",
    "mjs",
    moduleOf(countIn("kept.default"), 'const kept = await import("./ke" + "pt.cjs");'),
  ],
  [
    "a file that it requires",
    "cjs",
    moduleOf(countIn('load("./kept.cjs")'), "const load = require;", "module.exports ="),
  ],
  ["a global variable", "mjs", moduleOf(countIn("globalThis"))],
  [
    "an undeclared variable",
    "cjs",
    moduleOf('(count = (typeof count === "number" ? count : 0) + 1)', "", "module.exports ="),
  ],
  ["the environment", "mjs", moduleOf(countIn("process.env"))],
  ["a built-in object", "mjs", moduleOf(countIn("Math"))],
  [
    "a function that it replaces",
    "mjs",
    moduleOf("Math.hypot(2)", "const { hypot } = Math; Math.hypot = (x) => hypot(x) + 1;"),
  ],
  [
    "a polyfill",
    "mjs",
    moduleOf("[3].last", 'Object.defineProperty([].__proto__, "last", { get() { return this.at(-1); } });'),
  ],
];

for (const [place, extension, text] of KEEPING)
  test.serial(`what a module keeps in ${place} does not reach the next run`, async (t) => {
    const folder = scratch(t);
    folder.save("kept.cjs", "module.exports = {};");
    const path = folder.save(`mine.${extension}`, text);
    t.deepEqual([await valueOf(path), await valueOf(path)], [3, 3]);
  });

test.serial("a module that can start a timer, or open a file, gets a new thread for each run", (t) => {
  const folder = scratch(t);
  for (const top of [
    "setTimeout(() => {}, 9).unref();",
    'import { openSync } from "node:fs";',
    "`${performance.now()}`;",
  ])
    t.false(isSelfContained(folder.save("mine.mjs", moduleOf("1", top))), top);
  t.true(isSelfContained(fileURLToPath(new URL("../../configs/protocols/swim.js", import.meta.url))));
});

test.serial("the next run sees a change to the module", async (t) => {
  const folder = scratch(t);
  for (const value of [1, 2]) t.is(await valueOf(folder.save("mine.mjs", moduleOf(value))), value);
});

test.serial(
  "a mistake in a kept thread names the module's line, and costs the next run nothing",
  async (t) => {
    const sending = "onMessage() {}, onTick: (node) => node.send(0, { step: Number(node.params.step) }),";
    const path = scratch(t).save("mine.mjs", moduleOf("1").replace("onMessage() {},", sending));
    await valueOf(path, { params: { step: 1 } });
    const { message } = await t.throwsAsync(valueOf(path));
    t.true(message.endsWith(`Send finite numbers (at ${path}:4)`), message);
    t.is(await valueOf(path, { params: { step: 1 } }), 1);
  },
);
