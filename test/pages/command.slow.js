import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";

test("gossiplab report rebuilds what the run wrote, and a damaged result costs no report", async (t) => {
  const { cwd, run, read } = terminal(t);
  await run([
    "run",
    "--out",
    "out",
    ...sets({ mode: "simulated", nodes: 25, rounds: 10, model: { runs: 16 } }),
  ]);
  const files = () => [read("out", "report.html"), read("out", "figures", "coverage.svg")];
  const written = files();
  for (const name of ["report.html", "figures"]) rmSync(join(cwd, "out", name), { recursive: true });
  t.like(await run(["report", "out"]), { code: 0, stdout: `Wrote ${join("out", "report.html")}\n` });
  t.deepEqual(files(), written);

  const result = JSON.parse(read("out", "result.json"));
  writeFileSync(join(cwd, "out", "result.json"), JSON.stringify({ ...result, observed: {} }));
  const { code, stderr } = await run(["report", "out"]);
  t.is(code, 2);
  t.regex(stderr, /^error: .*result\.json is damaged.*\n$/);
  t.deepEqual(files(), written);
});
