import { join } from "node:path";
import test from "ava";
import { resumptionOf } from "#src/cli/resumption.js";
import { ResultFolder } from "#src/results/folder.js";
import { terminal } from "../support/cli.js";

const KIND = { noun: "run", firstFile: "first", takesScenario: true };

function begun(t) {
  const { cwd } = terminal(t);
  new ResultFolder(cwd).write("first", "");
  return cwd;
}

test("the folder may come with --resume, with --out or as the argument, beside a scenario", (t) => {
  const path = begun(t);
  t.is(resumptionOf(KIND, { out: path }), null);
  for (const [options, argument, scenario] of [
    [{ resume: path }],
    [{ resume: true }, path],
    [{ resume: true, out: path }],
    [{ resume: path, out: `${path}/` }],
    [{ resume: path }, "a.yaml", "a.yaml"],
    [{ resume: "a.yaml", out: path }, undefined, "a.yaml"],
  ])
    t.deepEqual(resumptionOf(KIND, options, argument), { path, scenario });
});

test("nothing that is named is ignored", (t) => {
  const path = begun(t);
  for (const [kind, options, argument, message] of [
    [KIND, { resume: true }, undefined, /which run\?/],
    [KIND, { resume: join(path, "typo") }, undefined, /no run has begun in .*typo/],
    [KIND, { resume: path, out: begun(t) }, undefined, /stays in its own folder/],
    [KIND, { resume: "a.yaml", out: path }, "b.yaml", /stays in its own folder/],
    [
      { ...KIND, takesScenario: false },
      { resume: "a.yaml", out: path },
      undefined,
      /stays in its own folder/,
    ],
  ])
    t.throws(() => resumptionOf(kind, options, argument), { message });
});
