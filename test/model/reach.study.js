import test from "ava";
import { parse } from "csv-parse/sync";
import { predict } from "gossiplab";
import { terminal } from "../support/cli.js";
import { near } from "../support/numbers.js";

test.serial("the chance to reach is that which the protocol's own tracers show", async (t) => {
  const shell = terminal(t);
  await shell.run("run --mode simulated --nodes 300 --loss 20% --rounds 70 --trials 80 --out out".split(" "));
  const last = parse(shell.read("out/tracers.csv"), { columns: true }).filter(({ round }) => round === "70");
  const reached = last.filter(({ coverage }) => Number(coverage) >= 270).length / last.length;
  const {
    chanceToReach,
    chanceToReachInterval: [low, high],
    predicted,
  } = await predict({ nodes: 300, faults: { loss: "20%" } }, { reach: "90%", by: 70 });
  near(t, chanceToReach, reached, 0.07);
  t.true(low < chanceToReach && chanceToReach < high && high < 1 - predicted.extinction);
});
