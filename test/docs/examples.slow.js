import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { terminal } from "../support/cli.js";
import { codeBlocks, follow, page, ROOT } from "./pages.js";

test("the README's commands work", (t) => follow(t, page("README.md"), terminal(t)));

test("the library's example runs", async (t) => {
  const [example] = codeBlocks(page("docs/library.md"), "js");
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", example], {
    cwd: ROOT,
  });
  t.regex(stdout, /^[\d.]+ (agrees|inconclusive)\n$/);
});

test("the rumour that a newcomer types in passes --strict", async (t) => {
  const [text, shell] = [page("docs/test-a-protocol.md"), terminal(t)];
  writeFileSync(join(shell.cwd, "rumour.yaml"), codeBlocks(text, "yaml")[0]);
  writeFileSync(join(shell.cwd, "rumour.mjs"), codeBlocks(text, "js")[0]);
  await follow(t, text, shell);
});
