import { execFile } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import * as gossiplab from "gossiplab";
import { terminal } from "./support/cli.js";

const { predict, run, startCluster, InputError, RunFailure } = gossiplab;

test("the package exports what it promises to keep", (t) => {
  t.deepEqual(Object.keys(gossiplab), [
    "InputError",
    "RunFailure",
    "compare",
    "predict",
    "run",
    "startCluster",
    "sweep",
  ]);
});

test("a program ends by itself, with no file written, no signal handler and no global replaced", async (t) => {
  const { cwd } = terminal(t);
  const program = `
    const { Response } = globalThis;
    const { run, startCluster } = await import(${JSON.stringify(import.meta.resolve("gossiplab"))});
    await run({ mode: "stepped", nodes: 20, rounds: 3 });
    await startCluster({ nodes: 3 }).catch(() => undefined);
    const cluster = await startCluster({ nodes: 20, period: "20ms", workers: 2 }, { dashboard: true });
    const { status } = await fetch(cluster.dashboard);
    await cluster.waitForRound(2);
    const handlers = ["SIGINT", "SIGTERM", "SIGHUP", "uncaughtException"].map((name) => process.listenerCount(name));
    await cluster.stop();
    console.log(JSON.stringify({ status, handlers, isReplaced: Response !== globalThis.Response }));`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], {
    cwd,
  });
  t.deepEqual(JSON.parse(stdout), { status: 200, handlers: [0, 0, 0, 0], isReplaced: false });
  t.deepEqual(readdirSync(cwd), []);
});

test("a scenario may be named, and mistakes are InputErrors", async (t) => {
  t.is((await predict("quickstart")).scenario.name, "quickstart");
  await t.throwsAsync(run("playground"), { instanceOf: InputError, message: /unlimited/ });
  await t.throwsAsync(run({}, { folder: "x" }), { instanceOf: InputError, message: /unknown key "folder"/ });
  await t.throwsAsync(startCluster({ mode: "stepped", rounds: 5 }), {
    instanceOf: InputError,
    message: /one live trial/,
  });
});

for (const mode of ["live", "stepped", "simulated"])
  test(`a protocol that throws fails a ${mode} run, with the node and round named`, async (t) => {
    const protocol = join(terminal(t).cwd, "fragile.mjs");
    writeFileSync(
      protocol,
      `export function choosePeer({ id, round }) { if (id === 7 && round >= 3) throw new Error("out of ideas"); }
       export const prepareMessage = () => [];
       export const update = ({ cache }) => cache;`,
    );
    const error = await t.throwsAsync(run({ protocol, mode, nodes: 20, rounds: 50, workers: 2 }), {
      instanceOf: RunFailure,
    });
    t.regex(
      error.message,
      /^fragile.mjs: choosePeer failed at node 7 in round \d+: out of ideas \(at \S+fragile.mjs:\d+\)$/m,
    );
    t.true(error.cause.partial);
  });

test("a protocol that throws in the warm-up, and so in its calibration too, still ends with a result", async (t) => {
  const protocol = join(terminal(t).cwd, "broken.mjs");
  writeFileSync(
    protocol,
    'export const choosePeer = () => { throw new Error("no"); }, prepareMessage = () => [], update = () => [];',
  );
  const error = await t.throwsAsync(run({ protocol, mode: "simulated", warmupRounds: 2 }), {
    instanceOf: RunFailure,
  });
  t.like(error.cause, { partial: true, rounds: 0, verdict: "inconclusive" });
});
