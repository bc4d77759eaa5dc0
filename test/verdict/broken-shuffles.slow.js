import test from "ava";
import { run } from "gossiplab";
import { scratch } from "../base/scratch.js";
import { BROKEN, shuffleModule } from "./broken-shuffles.js";

const QUICKSTART = { mode: "simulated", nodes: 400, rounds: 200, timeline: [{ round: 60, loss: "20%" }] };

function runModule(t, expression, settings) {
  return run({
    ...QUICKSTART,
    ...settings,
    protocol: scratch(t).save("mine.mjs", shuffleModule(expression)),
  });
}

test.serial("the Shuffle that the broken ones are made from agrees", async (t) => {
  t.is((await runModule(t, "correct")).verdict, "agrees");
});

for (const [name, [, catcher, settings]] of Object.entries(BROKEN))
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
