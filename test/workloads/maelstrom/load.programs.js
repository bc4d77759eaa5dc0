import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import test from "ava";
import { run } from "gossiplab";

test("programs that starve the machine overload the run", async (t) => {
  const command = [process.execPath, fileURLToPath(new URL("node.js", import.meta.url)), "spins"];
  const { verdict, explanation } = await run({
    protocol: "maelstrom-broadcast",
    params: { command, rate: 15, settle: "1s" },
    nodes: Math.min(32, 3 * availableParallelism()),
    rounds: 30,
  });
  t.is(verdict, "inconclusive");
  t.regex(explanation, /overloaded: the programs starved the machine/);
});
