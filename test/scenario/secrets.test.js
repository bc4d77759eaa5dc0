import test from "ava";
import { parseYaml } from "#src/scenario/document.js";
import { masked } from "#src/scenario/secret-mask.js";
import { withHiddenEnv } from "#src/scenario/secrets.js";
import { parseAssignment, shownAssignment } from "#src/scenario/source.js";
import { amended, gridOf } from "#src/studies/sweep/axes.js";
import { planSweep } from "#src/studies/sweep/plan.js";
import { openExperiment } from "#src/workloads/open.js";

const programs = (env) => ({ protocol: "external", params: { command: ["sh"], env } });

test("a value is masked as programs print it and as messages quote it", (t) => {
  const cases = [
    ["hunter2", "login hunter2, twice: hunter2", "login (hidden A), twice: (hidden A)"],
    ["long-password", "xlong-passwordx", "x(hidden A)x"],
    ["long-password", '"cut at long-pas…', '"cut at (hidden A)…'],
    ['with"quote', '"with\\"quote"', '"(hidden A)"'],
    ["first line\nsecond line", "  first line\n  second line", "  (hidden A)\n  (hidden A)"],
    ["password-of-{name}", "password-of-n3", "(hidden A)n3"],
    ["1000", "1000 of 10000", "(hidden A) of 10000"],
    ["1", "exited with code 1", "exited with code 1"],
  ];
  for (const [A, text, expected] of cases) t.is(masked(text, programs({ A })), expected);
  t.is(masked("one-two-three", programs({ A: "one-two-", B: "two-three" })), "(hidden A)");
});

test("a module's params are its own data, and stay as they are", (t) => {
  const scenario = { protocol: "/mine.js", params: { env: { region: "north" } } };
  t.deepEqual(withHiddenEnv(scenario), scenario);
});

test("a command that a remedy repeats has no value of params.env", (t) => {
  t.is(shownAssignment("params.env.A=s3cret"), "params.env.A=(hidden)");
  t.is(
    shownAssignment("params={cwd: here, env: {A: s3cret}}"),
    'params={"cwd":"here","env":{"A":"(hidden)"}}',
  );
  for (const kept of ["params.env.A=null", "params={cwd: here}", "nodes=5"])
    t.is(shownAssignment(kept), kept);
});

test("no message about a mistake quotes a value of params.env", async (t) => {
  const values = ["*s3cret", "!s3cret", "|s3cret", "{s3cret}", "'a' s3cret", "]s3cret"];
  const readers = [
    (value) => parseYaml(`params:\n  env:\n    A: 1\n# note\n    B: ${value}\n`, "file"),
    (value) => parseYaml(`params: { env: { B: ${value} } }`, "file"),
    (value) => parseAssignment(`params.env.B=${value}`),
    (value) => amended(gridOf({ input: {} }), [], [`params.env.B=a,${value}`]),
  ];
  for (const read of readers)
    for (const value of values) t.notRegex(t.throws(() => read(value)).message, /s3cret/);
  t.regex(t.throws(() => parseYaml("params:\n  env: {}\n  cwd: *home", "file")).message, /"\*home"/);

  const notText = await t.throwsAsync(openExperiment(programs({ B: ["s3cret"] }), "."));
  t.is(notText.message, "params.env.B: its value is not text. Put it in quotes.");
  t.notRegex(t.throws(() => gridOf({ input: { sweep: { "params.env.B": "s3cret" } } })).message, /s3cret/);
});

test("a sweep numbers the values of params.env, at whatever depth it varies them", async (t) => {
  const labels = async (sweep) => {
    const { points } = await planSweep(gridOf({ input: { ...programs({ A: "a" }), sweep }, folder: "." }));
    return points.map(({ coordinates: [{ label, amount }] }) => [label, amount]);
  };
  const numbered = [
    ["value 1", null],
    ["value 2", null],
  ];
  t.deepEqual(await labels({ "params.env.A": [1234, 5678] }), numbered);
  t.deepEqual(await labels({ "params.env": [{ A: "b" }, { A: "c" }] }), numbered);
  t.deepEqual(await labels({ params: [programs({ A: "b" }).params, programs({ A: "c" }).params] }), numbered);
});
