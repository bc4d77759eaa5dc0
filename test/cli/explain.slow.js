import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { sets, terminal } from "../support/cli.js";

const LOSSY = sets({
  mode: "simulated",
  nodes: 20,
  items: 50,
  cacheSize: 10,
  exchangeSize: 5,
  rounds: 15,
  tracers: 5,
  trials: 4,
  workers: 1,
  "faults.loss": "30%",
});

test("a lost reply is told step by step, and a run without a sound trace is refused", async (t) => {
  const { run, read, cwd } = terminal(t);
  const { observed } = (await run(["run", ...LOSSY, "--trace", "--out", "run", "--json"])).json();
  const { tracers } = (await run(["explain", "run", "--json"])).json();
  const dead = tracers.filter(({ outcome }) => outcome === "died");
  t.is(dead.length, observed.tracers - observed.survivors);
  for (const { cause, steps } of dead) {
    t.is(cause, "replyLost");
    t.deepEqual(
      steps.map(({ kind }) => kind),
      ["request", "serve", "dropped", "timedOut"],
    );
    t.like(steps[1], { sent: true, heldBefore: true, heldAfter: false });
  }

  const { trial, tracer, steps } = dead.at(-1);
  const { stdout } = await run(["explain", "run", "--trial", `${trial}`, "--tracer", `${tracer}`]);
  const { initiator, peer } = steps[0].exchange;
  t.true(stdout.includes(`(node ${peer}: active thread idle; holds it → lacks it)`));
  t.true(stdout.includes(`(node ${initiator}: active thread waiting → idle; lacks it)`));
  t.regex(stdout, /dropped by the injected loss/);

  async function refuses(args, message) {
    const { code, stderr } = await run(["explain", "run", ...args]);
    t.is(code, 2);
    t.regex(stderr, message);
  }
  const edit = (name, change) => writeFileSync(join(cwd, "run", name), change(read("run", name)));
  await refuses(["--tracer", "5"], /no tracer "5". Use a number from 0 to 4/);
  edit("trace.jsonl", (text) => text.slice(0, -20));
  await refuses([], /line \d+: it is damaged.*gossiplab run run\/scenario.yaml --trace/);
  edit("result.json", (text) => text.replace('"trace":true', '"trace":false'));
  await refuses([], /was not traced. Run it again: gossiplab run run\/scenario.yaml --trace/);
});
