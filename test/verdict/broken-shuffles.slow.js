import { fileURLToPath } from "node:url";
import test from "ava";
import { run } from "gossiplab";
import { scratch } from "../base/scratch.js";
import { BROKEN, shuffleModule, SUBTLE } from "./broken-shuffles.js";
import { sampleOf, studyTest } from "../support/tiers.js";

const QUICKSTART = {
  mode: "simulated",
  nodes: 400,
  rounds: 200,
  tracerStream: "auto",
  timeline: [{ round: 60, loss: "20%" }],
};

function runModule(t, expression, settings, transitions) {
  return run({
    ...QUICKSTART,
    ...settings,
    protocol: scratch(t).save("mine.mjs", shuffleModule(expression, transitions)),
  });
}

studyTest("the Shuffle that the broken ones are made from agrees", async (t) => {
  const { verdict, diagnosis } = await runModule(t, "correct");
  t.deepEqual([verdict, diagnosis], ["agrees", []]);
});

test.serial("the bundled Shuffle module agrees", async (t) => {
  const protocol = fileURLToPath(new URL("../../configs/protocols/shuffle.js", import.meta.url));
  t.like(await run({ ...QUICKSTART, protocol }), { verdict: "agrees", diagnosis: { length: 0 } });
});

for (const [name, [, catcher, settings]] of sampleOf(Object.entries(BROKEN), 1, 4, 11))
  test.serial(`${catcher} catches a Shuffle in which ${name}`, async (t) => {
    const { verdict, checks, explanation } = await runModule(
      t,
      `BROKEN[${JSON.stringify(name)}][0]`,
      settings,
    );
    t.is(verdict, "disagrees");
    t.is(checks.find((check) => check.name === catcher).verdict, "disagrees");
    t.true(explanation.includes(`(${catcher})`));
  });

for (const [name, [, expected]] of sampleOf(Object.entries(SUBTLE).slice(0, 7), 0))
  test.serial(`a Shuffle in which ${name} disagrees, and is told why`, async (t) => {
    const { verdict, diagnosis } = await runModule(t, `SUBTLE[${JSON.stringify(name)}][0]`, {}, '"shuffle"');
    t.is(verdict, "disagrees");
    t.regex(diagnosis.join(" "), expected);
  });
