import { terminal } from "../support/cli.js";
import { linuxTest } from "../support/tiers.js";

const RUN = ["run", "--protocol", "rumour", "--mode", "simulated", "--nodes", "9", "--json", "--out", "run"];
const through = (script) => ({ via: ["bash", "-c", script, "bash"] });

linuxTest("a command whose answer cannot be written fails, and a run still saves its results", async (t) => {
  const shell = terminal(t);
  for (const args of [["list"], ["--version"], RUN]) {
    const { code, stderr } = await shell.run(args, through('"$@" > /dev/full'));
    t.is(code, 1);
    t.regex(stderr, /error: cannot write to standard output: ENOSPC/);
  }
  t.false(JSON.parse(shell.read("run/result.json")).partial);
});

linuxTest("so does one whose answer fits only in part, but not one whose reader has gone", async (t) => {
  const shell = terminal(t);
  t.is((await shell.run(["list", "--json"], through('ulimit -f 1; "$@" > list.json'))).code, 1);
  t.not(shell.read("list.json"), "");
  t.is((await shell.run(["list"], through('set -o pipefail; "$@" | true'))).code, 0);
});
