import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { terminal } from "../support/cli.js";
import { studyTest } from "../support/tiers.js";
import { codeBlocks, commandsIn, page, PAGES, ROOT } from "./pages.js";

/** The commands of the other pages take many minutes. */
const IN_CI = ["README.md", "docs/tutorial.md", "docs/test-a-protocol.md"];
const EXTENSIONS = { yaml: "yaml", mjs: "js" };

/** Types a page's commands in order, once it has saved the files that the page names. */
async function follow(t, text) {
  const shell = terminal(t);
  for (const [, name, extension] of text.matchAll(/^Save this.* as `(\w+\.(\w+))`/gm))
    writeFileSync(join(shell.cwd, name), codeBlocks(text, EXTENSIONS[extension])[0]);
  const running = [];
  for (const { words, expected } of commandsIn(text)) {
    const args = words.map((word) => word.replace("node1", "127.0.0.1"));
    // These go on beside the next commands.
    if (args.includes("playground") || args.includes("--listen")) {
      running.push(shell.start(args));
      await running[0].says(/Dashboard|gossiplab worker/);
      continue;
    }
    if (args[0] === "worker") running.push(shell.start(args));
    const { code, stdout, stderr } = await shell.run(args);
    t.is(code, 0, `${args.join(" ")}\n${stderr}`);
    t.true(stdout.replace(/\s+/g, " ").includes(expected), `${args.join(" ")}\n${stdout}`);
  }
  for (const { ended } of running) t.is((await ended).code, 0);
}

for (const path of PAGES.filter((each) => commandsIn(page(each)).length > 0))
  (IN_CI.includes(path) ? test.serial : studyTest)(`the commands in ${path} give what it says`, (t) =>
    follow(t, page(path)),
  );

test("the library's example runs", async (t) => {
  const [example] = codeBlocks(page("docs/library.md"), "js");
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", example], {
    cwd: ROOT,
  });
  t.regex(stdout, /^[\d.]+ (agrees|inconclusive)\n$/);
});
