import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { terminal } from "../support/cli.js";
import { codeBlocks, follow, page } from "./pages.js";

test("the tutorial's commands give what it says", async (t) => {
  const [text, shell] = [page("docs/tutorial.md"), terminal(t)];
  writeFileSync(join(shell.cwd, "mine.yaml"), codeBlocks(text, "yaml")[0]);
  await follow(t, text, shell);
});
