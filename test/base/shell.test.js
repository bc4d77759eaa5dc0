import { execFileSync } from "node:child_process";
import { shellWord } from "#src/base/words.js";
import { unixTest } from "../support/tiers.js";

unixTest("a shell reads each word back as it was", (t) => {
  const words = [
    "runs/é-1",
    "loss=20%",
    "back\\slash",
    "Ann's $HOME; `id`",
    "",
    "~",
    "*",
    "a\nb",
    "it's\n\\n",
  ];
  const echoed = execFileSync("sh", ["-c", `printf '%s|' ${words.map(shellWord).join(" ")}`], {
    encoding: "utf8",
  });
  t.is(echoed, `${words.join("|")}|`);
  t.false(words.map(shellWord).join().includes("\n"));
  t.deepEqual(words.slice(0, 2).map(shellWord), words.slice(0, 2));
});
