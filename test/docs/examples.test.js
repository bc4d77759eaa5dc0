import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { terminal } from "../support/cli.js";
import { codeBlocks, page, ROOT } from "./pages.js";

/** Types a page's gossiplab commands in order. A comment behind one is what its output must hold. */
async function follow(t, text, shell) {
  const lines = codeBlocks(text, "sh").flatMap((code) => code.split("\n"));
  const commands = lines.map((line) => /^gossiplab ([^#]+?)(?: +# (.*))?$/.exec(line)).filter(Boolean);
  t.true(commands.length > 3);
  let cluster;
  for (const [line, command, expected = ""] of commands) {
    if (command === "run playground") {
      cluster = shell.start(command.split(" "));
      await cluster.says(/Dashboard/);
      continue;
    }
    const { code, stdout, stderr } = await shell.run(command.split(" "));
    t.is(code, 0, `${line}\n${stderr}`);
    t.true(stdout.replace(/\s+/g, " ").includes(expected), `${line}\n${stdout}`);
  }
  t.is((await cluster.ended).code, 0);
}

test("the README's commands work", (t) => follow(t, page("README.md"), terminal(t)));

test("the tutorial's commands give what it says", async (t) => {
  const [text, shell] = [page("docs/tutorial.md"), terminal(t)];
  writeFileSync(join(shell.cwd, "mine.yaml"), codeBlocks(text, "yaml")[0]);
  await follow(t, text, shell);
});

test("the library's example runs", async (t) => {
  const [example] = codeBlocks(page("docs/library.md"), "js");
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", example], {
    cwd: ROOT,
  });
  t.regex(stdout, /^[\d.]+ (agrees|inconclusive)\n$/);
});
