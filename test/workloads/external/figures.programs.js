import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "#src/index.js";
import { terminal } from "../../support/cli.js";
import { programTest } from "./programs.js";

/** Nodes that run `code` in a shell, and then wait. */
const shellNodes = (code, params, settings) => ({
  protocol: "external",
  params: { command: ["sh", "-c", `${code}\nexec sleep 600`], ...params },
  nodes: 3,
  period: "250ms",
  rounds: 4,
  ...settings,
});
const NO_PANIC = { "observed.events.panic.count": { max: 0 } };
const PANIC = { events: { panic: "PANIC" } };

programTest([], "lines of the start-up are events, unless a warm-up sets them aside", async (t) => {
  const scenario = shellNodes("echo PANIC; echo up", { ...PANIC, ready: "^up" }, { expect: NO_PANIC });
  t.like(await run(scenario), { verdict: "disagrees", observed: { events: { panic: { count: 3 } } } });
  t.is((await run({ ...scenario, warmupRounds: 1 })).verdict, "agrees");
});

programTest([], "no bound on events is met by programs that print nothing, or end no line", async (t) => {
  t.regex((await run(shellNodes("", PANIC, { expect: NO_PANIC }))).explanation, /is open.* prints nothing/);
  t.is((await run(shellNodes("printf PANIC", PANIC))).observed.events.panic.count, 3);
});

programTest([], "each match is an event, and only a name or an address is a node", async (t) => {
  const code = 'echo up; read start; echo "gone n0 gone 10.0.0.2:7946 gone 2 gone node-1"';
  const params = { ready: "^up", events: { gone: "gone (\\S+)", line: "(?:gone.*)?$" } };
  const expect = { "observed.events.gone.aboutRunning": { max: 6 } };
  const { observed, verdict } = await run(shellNodes(code, params, { expect }));
  t.like(observed.events, { gone: { count: 12, aboutRunning: 6, unattributed: 6 }, line: { count: 6 } });
  t.is(verdict, "inconclusive");
});

programTest([], "a restarted node is down until it is ready", async (t) => {
  const code = `[ -e ran ] || { touch ran; echo up; }; echo '{"measure": {"healthy": 1}}'`;
  const timeline = [
    { round: 1, crash: 1 },
    { round: 2, restart: 1 },
  ];
  const expect = { "observed.measures.healthy.min": { min: 1 } };
  const { observed, explanation, checks } = await run(
    shellNodes(code, { ready: "^up" }, { timeline, expect }),
  );
  t.deepEqual(observed.nodesUp, [3, 3, 2, 2, 2]);
  t.regex(explanation, /is open. Only 2 of 3 nodes ready/);
  t.regex(checks[0].note, /2 of 2 nodes reported it, up to [\d.]+ s ago/);
});

programTest([], "a tracer is born only if its insertion is seen to work", async (t) => {
  const settings = { tracers: 1, expect: { "observed.residue": { max: "70%" } } };
  for (const insert of [["false"], ["sleep", "600"], undefined]) {
    const result = await run(shellNodes("echo up", { insert, learn: "got (\\d+)" }, settings));
    t.like(result, { verdict: "inconclusive", observed: { unborn: 1, residue: null } });
  }
  const some = shellNodes("echo up", { insert: ["test", "{tracer}", "=", "0"] }, { ...settings, tracers: 2 });
  t.like(await run(some), { verdict: "inconclusive", observed: { unborn: 1, residue: 2 / 3 } });
});

programTest(
  [],
  "no bound on events passes beside a node that never came back, or if no insertion worked",
  async (t) => {
    const timeline = [{ round: 1, crash: 1, restart: 1 }];
    const code = "[ -e ran ] || { touch ran; echo up; }";
    const params = { ...PANIC, ready: "^up" };
    const stuck = await run(shellNodes(code, params, { timeline, expect: NO_PANIC }));
    t.regex(stuck.checks[0].remedy, /Only 2 of 3 nodes ready/);
    const idle = await run(
      shellNodes(code, { ...params, insert: ["false"] }, { tracers: 2, expect: NO_PANIC }),
    );
    t.regex(idle.checks[0].remedy, /0 of 2 insertions succeeded/);
  },
);

programTest([], "the node of an insert command has the tracer only if it says so", async (t) => {
  const params = { ready: "^up", insert: ["true"], learn: "got (\\d+)" };
  const settings = { tracers: 0, timeline: [{ round: 0, insert: 1 }] };
  for (const [silent, reliability] of [
    [1, 2 / 3],
    [9, 1],
  ]) {
    const code = `echo up; read start; [ {id} = ${silent} ] || echo "got 0"`;
    t.like((await run(shellNodes(code, params, settings))).observed, { reliability, residue: 0 });
  }
});

programTest([], "a measure does not pass on the last value of a program that has stalled", async (t) => {
  const healthy = `echo '{"measure": {"healthy": 1}}'`;
  const bound = { "observed.measures.healthy.min": { min: 1 } };
  const checkOf = async (code, expect = bound) =>
    (await run(shellNodes(code, {}, { rounds: 8, expect }))).checks[0];
  const stalling = `${healthy}; [ {id} = 0 ] && ${healthy}`;
  t.regex(
    (await checkOf(stalling)).remedy,
    /Only 2 of 3 nodes kept it up to date.* observed.measureAgesMs.healthy/,
  );
  t.is(
    (await checkOf(stalling, { ...bound, "observed.measureAgesMs.healthy": { max: "1min" } })).verdict,
    "agrees",
  );
  t.is((await checkOf(healthy, { "observed.measureAgesMs.healthy": { max: "1s" } })).verdict, "disagrees");
});

programTest([], "a measure that is no number fails the run", async (t) => {
  for (const value of ["NaN", "-nan", "Infinity", "+Inf"])
    await t.throwsAsync(run(shellNodes(`echo '{"measure": {"info": 1, "error": ${value}}}'`)), {
      message: (text) => text.includes(`it gave error: ${value}.`),
    });
});

programTest([], "a node does not notice its own crash", async (t) => {
  const code = '[ -e ran ] && echo "failed {name}"; touch ran; echo up';
  const params = { ready: "^up", events: { failed: "failed (\\S+)" } };
  const timeline = [{ round: 1, crash: 1, restart: 1 }];
  const { observed } = await run(shellNodes(code, params, { timeline }));
  t.like(observed.events.failed, { count: 1, crashesNoticed: 0 });
});

programTest([], "after a crash, a program has a tracer only if it says so again", async (t) => {
  const timeline = [
    { round: 2, crash: "1-2" },
    { round: 3, restart: "1-2" },
  ];
  const code = 'echo up; read start; [ -e ran ] && [ {id} = 2 ] || echo "got 0"; touch ran';
  const { observed } = await run(
    shellNodes(code, { ready: "^up", learn: "got (\\d+)" }, { rounds: 8, timeline }),
  );
  t.like(observed, { reliability: 2 / 3, residue: 0 });
});

programTest(["python3"], "an event is judged by the states when its line was printed", async (t) => {
  // The long line keeps the pattern busy until after the restart.
  const code = `import sys, time
sys.stdin.readline()
if sys.argv[1] == "0": time.sleep(1.3); print("x" * 40000); print("n1 failed")
time.sleep(600)`;
  const params = { command: ["python3", "-c", code, "{id}"], events: { failed: "(\\S+) failed" } };
  const timeline = [
    { round: 1, crash: 1 },
    { round: 7, restart: 1 },
  ];
  const { observed } = await run(shellNodes("", params, { nodes: 2, rounds: 9, timeline }));
  t.like(observed.events.failed, { count: 1, aboutRunning: 0, crashesNoticed: 1, nodesNoticing: 1 });
});

programTest(
  [],
  "a line that makes an event is kept, however long the log and however frequent another",
  async (t) => {
    const out = join(terminal(t).cwd, "run");
    const filler = `yes "noise ${"x".repeat(600)}" | head -n 2000`;
    const params = { events: { noise: "^noise", fatal: "FATAL" } };
    await run(
      shellNodes(`read start; ${filler}; echo "FATAL: disk"; ${filler}`, params, { nodes: 2, rounds: 8 }),
      { out },
    );
    t.notRegex(readFileSync(join(out, "nodes", "n1.log"), "utf8"), /FATAL/);
    const kept = readFileSync(join(out, "nodes", "n1.events.log"), "utf8");
    t.regex(kept, /^\[[\d,.]+ ms, round \d\] fatal: FATAL: disk$/m);
    t.true(kept.length < 1e6);
  },
);
