// A planted secret must reach the programs, and nothing that users see or publish.
import { chmodSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { run as runInLibrary } from "#src/index.js";
import { terminal } from "../../support/cli.js";
import { programTest } from "./programs.js";

const SECRET = "Zq7-planted-9Xw";
const OTHER_SECRET = "Kd4-planted-2Vb";
const ANY_SECRET = /Zq7-|Kd4-|planted/;

/** Emits `real` only if it got the secret. It then prints that in ways which notices and failures quote. */
const PROGRAM = `
case $TOKEN in Z??-*-9Xw) echo real ;; esac
echo "about $TOKEN"
echo "{ this line is no JSON, and is cut short in a notice: $TOKEN"
echo ready
`;

function scenario(ending = "exec sleep 600", settings = {}) {
  return {
    protocol: "external",
    params: {
      command: ["sh", "-c", PROGRAM + ending],
      env: { TOKEN: SECRET },
      ready: "^ready$",
      events: { real: "^real$", about: "^about (.+)" },
    },
    nodes: 2,
    period: "100ms",
    rounds: 3,
    ...settings,
  };
}

/** A terminal with `s.yaml`, whose every command is searched for the secrets. */
function watched(t, given) {
  const shell = terminal(t);
  writeFileSync(join(shell.cwd, "s.yaml"), stringify(given));
  const run = async (...args) => {
    const ended = await shell.run(args);
    t.notRegex(ended.stdout + ended.stderr, ANY_SECRET);
    return ended;
  };
  /** The files under `folder` that have a secret, apart from the programs' own. Each must be for its owner alone. */
  const holders = (folder) => {
    const pathOf = (name) => join(shell.cwd, folder, name);
    const names = readdirSync(pathOf("."), { recursive: true })
      .filter((name) => !/(^|\/)nodes\//.test(name) && statSync(pathOf(name)).isFile())
      .filter((name) => ANY_SECRET.test(readFileSync(pathOf(name), "utf8")));
    for (const name of names) t.is(statSync(pathOf(name)).mode & 0o777, 0o600, name);
    return names.sort();
  };
  const gotSecret = (folder, log = "n0.log") => /^real$/m.test(shell.read(folder, "nodes", log));
  return { ...shell, run, holders, gotSecret };
}

programTest(["sh"], "a steered run shows no value of params.env, and its replay gets them", async (t) => {
  const { cwd, start, run, read, holders, gotSecret } = watched(
    t,
    scenario(undefined, { rounds: "unlimited" }),
  );
  const running = start(["run", "s.yaml", "--out", "a", "--verbose"]);
  await running.says(/Dashboard/);
  t.is((await run("loss", "10%")).code, 0);
  const { url, token } = JSON.parse(read("a", "control.json"));
  const ask = (path) => fetch(`${url}/${path}`, { headers: { authorization: `Bearer ${token}` } });
  const { paths } = await (await ask("api/openapi.json")).json();
  const routes = Object.keys(paths).filter((path) => paths[path].get && path !== "/api/events");
  for (const path of routes)
    t.notRegex(await (await ask(path.slice(1).replace("{id}", "0"))).text(), ANY_SECRET, path);
  t.regex((await (await ask("api/nodes/0")).json()).state, /about \(hidden TOKEN\)/);
  t.deepEqual((await (await ask("api/scenario")).json()).params.env, { TOKEN: "(hidden)" });
  const events = (await ask("api/events?final=true")).text();
  await run("stop");
  const { stdout, stderr } = await running.ended;
  t.regex(await events, /event: final/);
  t.notRegex(stdout + stderr + (await events), ANY_SECRET);
  t.deepEqual(holders("a"), ["replay.yaml", "scenario.yaml"]);
  t.is(statSync(join(cwd, "a", "env-hashes.json")).mode & 0o777, 0o600);

  t.is((await run("run", "a/replay.yaml", "--out", "b", "--json")).code, 0);
  t.true(gotSecret("b"));
  writeFileSync(join(cwd, "copied.json"), JSON.stringify(JSON.parse(read("b", "result.json")).scenario));
  const copied = await run("run", "copied.json");
  t.is(copied.code, 2);
  t.regex(copied.stderr, /params\.env\.TOKEN: \(hidden\) stands for a value that was left out/);
});

programTest(["sh"], "a failure masks the values that a program printed", async (t) => {
  const { run, holders } = watched(t, scenario("exit 1"));
  const atStart = await run("run", "s.yaml", "--out", "a", "--json");
  t.regex(atStart.stderr, /about \(hidden TOKEN\)/);

  const later = scenario('read line; echo "refused $TOKEN"; exit 1', { tracers: 1 });
  const { run: runLater, holders: laterHolders } = watched(t, later);
  t.regex(
    (await runLater("run", "s.yaml", "--out", "b", "--json")).json().failure,
    /refused \(hidden TOKEN\)/,
  );
  t.deepEqual(laterHolders("b"), ["scenario.yaml"]);
  t.true(holders("a").every((name) => name === "scenario.yaml"));
  const error = await t.throwsAsync(runInLibrary(later));
  t.notRegex(error.stack + JSON.stringify(error.cause), ANY_SECRET);
});

programTest(["sh"], "a resume gets the real values, and refuses others without showing them", async (t) => {
  const { cwd, start, run, read, holders, gotSecret } = watched(
    t,
    scenario(undefined, { trials: 3, rounds: 10 }),
  );
  const running = start(["run", "s.yaml", "--out", "a"]);
  await running.says(/Dashboard/);
  const { url, token } = JSON.parse(read("a", "control.json"));
  const { body } = await fetch(`${url}/api/events`, { headers: { authorization: `Bearer ${token}` } });
  for await (const text of body.pipeThrough(new TextDecoderStream())) if (/"trialsDone":1/.test(text)) break;
  running.child.kill("SIGINT");
  await running.ended;
  t.true(statSync(join(cwd, "a", "trials.jsonl")).size > 0);
  t.deepEqual(holders("a"), ["scenario.yaml", "trials.jsonl"]);

  const written = read("a", "scenario.yaml");
  const resumeEdited = async () => {
    writeFileSync(join(cwd, "a", "scenario.yaml"), written.replace(SECRET, OTHER_SECRET));
    t.regex((await run("run", "--resume", "a")).stderr, /params\.env\.TOKEN: the run .* Undo the edit/);
    writeFileSync(join(cwd, "a", "scenario.yaml"), written);
  };
  await resumeEdited();
  t.is((await run("run", "--resume", "a", "--set", `params.env.TOKEN=${OTHER_SECRET}`)).code, 2);
  t.is((await run("run", "--resume", "a", "--json")).json().trials, 3);
  t.true(gotSecret("a", "trial-2-n0.log"));
  t.deepEqual(holders("a"), ["earlier/1/scenario.yaml", "scenario.yaml"]);
  await resumeEdited();
  t.regex((await run("run", "--resume", "a")).stderr, /complete already/);
});

programTest(["sh"], "a sweep and a comparison number the values, also for a run of 1.0", async (t) => {
  const { cwd, run, read, holders, gotSecret } = watched(t, scenario());
  const swept = await run(
    "sweep",
    "s.yaml",
    "--vary",
    `params.env.TOKEN=${SECRET},${OTHER_SECRET}`,
    "--out",
    "s",
  );
  t.regex(swept.stderr, /params\.env\.TOKEN=value 2/);
  t.deepEqual([gotSecret("s/points/1"), gotSecret("s/points/2")], [true, false]);
  rmSync(join(cwd, "s/points/1"), { recursive: true });
  chmodSync(join(cwd, "s/plan.json"), 0o644);
  t.false((await run("sweep", "--resume", "s", "--json")).json().partial);
  t.true(gotSecret("s/points/1"));
  t.deepEqual(holders("s"), ["plan.json", "points/1/scenario.yaml", "points/2/scenario.yaml"]);

  // 1.0 wrote the values into result.json, and kept no hashes.
  await run("run", "s.yaml", "--out", "old");
  rmSync(join(cwd, "old/env-hashes.json"));
  const result = read("old/result.json").replace(/\(hidden( TOKEN)?\)/g, SECRET);
  writeFileSync(join(cwd, "old/result.json"), result);
  t.is((await run("report", "old")).code, 0);
  t.notRegex(read("old/report.html"), ANY_SECRET);
  t.is((await run("run", "--resume", "old", "--json")).code, 0);
  await run("explain", "old");
  const compared = await run("compare", "s/points/1", "s/points/2", "old", "--out", "c", "--json");
  t.deepEqual(compared.json().differences, { "params.env.TOKEN": ["value 1", "value 2", "value 1"] });
  t.deepEqual(holders("c"), []);
});
