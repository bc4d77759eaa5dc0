// A thread that has played one run may play the next. Nothing of the first may show in the second.
import test from "ava";
import { run } from "gossiplab";
import { scratch } from "../base/scratch.js";

/** A module that reports its thread, and the value of `expression` as each node starts. */
const moduleOf = (expression, top = "", exporting = "export default") => `${top}
${exporting} {
  init: () => ({ value: ${expression} }),
  onMessage() {},
  measure: (_node, { value }) => ({ value, thread: threadId }),
};`;
const THREAD = 'import { threadId } from "node:worker_threads";';

async function measuresOf(protocol, settings = {}) {
  const { measures } = (await run({ protocol, mode: "simulated", nodes: 3, rounds: 1, ...settings }))
    .observed;
  return { value: measures.value.max.at(-1), thread: measures.thread.max.at(-1) };
}

const COUNTING = {
  "mine.mjs": moduleOf("++count", `${THREAD} let count = 0;`),
  "mine.cjs": moduleOf(
    "++count",
    'const { threadId } = require("node:worker_threads"); let count = 0;',
    "module.exports =",
  ),
  "mine.ts": moduleOf("++count", `${THREAD} let count: number = 0;`),
};

for (const [name, text] of Object.entries(COUNTING))
  test.serial(`${name} plays its next run in the same thread, with its variables afresh`, async (t) => {
    const path = scratch(t).save(name, text);
    const first = await measuresOf(path);
    t.is(first.value, 3);
    t.deepEqual(await measuresOf(path), first);
  });

const COUNTER = "export const counter = { count: 0 };";
const KEEPING = {
  "a file that it imports": moduleOf("++counter.count", `${THREAD} import { counter } from "./counter.mjs";`),
  "a file whose name it computes": moduleOf(
    "++counter.count",
    `${THREAD} const { counter } = await import("./coun" + "ter.mjs");`,
  ),
  "a global variable": moduleOf("(globalThis.count = (globalThis.count ?? 0) + 1)", THREAD),
  "the environment": moduleOf("Number((process.env.KEPT = Number(process.env.KEPT ?? 0) + 1))", THREAD),
};

for (const [place, text] of Object.entries(KEEPING))
  test.serial(`what a module keeps in ${place} does not reach the next run`, async (t) => {
    const folder = scratch(t);
    folder.save("counter.mjs", COUNTER);
    const path = folder.save("mine.mjs", text);
    t.deepEqual([(await measuresOf(path)).value, (await measuresOf(path)).value], [3, 3]);
  });

test.serial(
  "the next run sees a change to the module, to a file that it reads, and to the environment",
  async (t) => {
    const folder = scratch(t);
    const reading = `${THREAD} import { readFileSync } from "node:fs"; const read = Number(readFileSync(import.meta.dirname + "/data.txt"));`;
    t.teardown(() => delete process.env.GOSSIPLAB_TEST_TERM);
    const valueWith = async (factor, data, term) => {
      folder.save("data.txt", data);
      process.env.GOSSIPLAB_TEST_TERM = term;
      const text = moduleOf(`${factor} * read + Number(process.env.GOSSIPLAB_TEST_TERM)`, reading);
      return (await measuresOf(folder.save("mine.mjs", text))).value;
    };
    t.is(await valueWith(10, "1", "0"), 10);
    t.is(await valueWith(10, "2", "0"), 20);
    t.is(await valueWith(10, "2", "5"), 25);
    t.is(await valueWith(100, "2", "5"), 205);
  },
);

test.serial(
  "a mistake in a kept thread names the module's line, and costs the next run nothing",
  async (t) => {
    const path = scratch(t).save(
      "mine.mjs",
      moduleOf("1", THREAD).replace(
        "onMessage() {},",
        "onMessage() {}, onTick: (node) => node.params.step.toFixed(),",
      ),
    );
    await measuresOf(path, { params: { step: 1 } });
    const { message } = await t.throwsAsync(measuresOf(path));
    t.true(message.endsWith(`(at ${path}:4)`), message);
    t.is((await measuresOf(path, { params: { step: 1 } })).value, 1);
  },
);
