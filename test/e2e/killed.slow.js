import { mkdirSync, readdirSync, watch } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { parse } from "yaml";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";
import { sampleOf } from "../support/tiers.js";

const SCENARIO = sets({ ...LIGHT_MODEL, nodes: 20, period: "20ms", rounds: 5, workers: 2 });
const IS_WHOLE = {
  "scenario.yaml": (text) => parse(text).tolerance !== undefined,
  "control.json": (text) => JSON.parse(text).pid > 0,
  "log.jsonl": (text) => text === "" || text.endsWith("}\n"),
  "result.json": (text) => JSON.parse(text).rounds === 5,
  "series.csv": (text) => text.split("\n").length === 8,
  "report.html": (text) => text.trimEnd().endsWith("</html>"),
};

// A file's first trace in the folder is its draft, so each kill lands as that file is being written.
for (const moment of sampleOf(Object.keys(IS_WHOLE), 0, 3))
  test.serial(
    `a run that is killed as it writes ${moment} leaves only whole files, and no process`,
    async (t) => {
      const shell = terminal(t);
      mkdirSync(join(shell.cwd, "run"));
      const { child, ended } = shell.start(["run", "--out", "run", ...SCENARIO]);
      const watcher = watch(
        join(shell.cwd, "run"),
        (_event, name) => name.includes(moment) && child.kill("SIGKILL"),
      );
      // It resolves only once the workers, which share the output, have gone too.
      await ended;
      watcher.close();
      for (const name of readdirSync(join(shell.cwd, "run")).filter((name) => name in IS_WHOLE))
        t.true(IS_WHOLE[name](shell.read("run", name)), name);

      const names = readdirSync(join(shell.cwd, "run"));
      t.true(!names.includes("result.json") || names.includes("report.html"), "result.json comes last");
      t.regex((await shell.run(["status"])).stderr, /No cluster is running/);
    },
  );

const KILLER = `--import=${new URL("../support/kill-at-step.js", import.meta.url).href}`;

// The first steps make the folder and claim it, and it has no scenario.yaml to resume from until they are done.
for (const step of sampleOf([1, 2, 3, 4, 5, 6, 7], 1, 6))
  test(`a run that is killed at step ${step} of taking its folder does not block that folder`, async (t) => {
    const { run, cwd } = terminal(t);
    const args = ["run", "--out", "run", ...SCENARIO, "--set", "mode=simulated"];
    t.is((await run(args, { env: { NODE_OPTIONS: KILLER, KILL_AT_STEP: String(step) } })).code, null);
    const hasBegun = readdirSync(join(cwd, "run")).includes("scenario.yaml");
    const { code, stderr } = await run(hasBegun ? ["run", "--resume", "run"] : args);
    t.is(code, 0, stderr);
    t.deepEqual(
      readdirSync(join(cwd, "run")).filter((name) => name.startsWith(".")),
      [],
    );
  });
