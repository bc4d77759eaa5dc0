import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import test from "ava";
import { sets, terminal } from "../support/cli.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const PINGS = sets({ protocol: "ping", nodes: 10, fanOut: 2, rounds: 5 });
const copy = mkdtempSync(join(tmpdir(), "gossiplab-pings-"));
const main = join(copy, "dist/src/cli/main.js");

/** Makes a copy of the product with one more folder, and one more entry in each of the two lists. */
test.before(() => {
  for (const name of ["dist", "package.json"])
    cpSync(join(ROOT, name), join(copy, name), {
      recursive: true,
      filter: (path) => !/\.(map|d\.ts)$/.test(path),
    });
  for (const name of ["node_modules", "configs"]) symlinkSync(join(ROOT, name), join(copy, name), "junction");
  const workloads = join(copy, "dist/src/workloads");
  cpSync(new URL("pings", import.meta.url), join(workloads, "pings"), { recursive: true });
  for (const [list, entry, file] of [
    ["list.js", "pingWorkload", "workload.js"],
    ["views.js", "pingView", "view.js"],
  ]) {
    const text = readFileSync(join(workloads, list), "utf8").replace(/(?<= = \[.*)\]/, `, ${entry}]`);
    writeFileSync(join(workloads, list), `import { ${entry} } from "./pings/${file}";\n${text}`);
  }
});
test.after.always(() => rmSync(copy, { recursive: true, force: true }));

for (const settings of [{ mode: "stepped" }, { mode: "live", workers: 2 }])
  test(`a new workload runs ${settings.mode} under faults, and gets a summary and a report`, async (t) => {
    const shell = terminal(t, main);
    const { code, stdout, stderr } = await shell.run([
      "run",
      "--verbose",
      ...PINGS,
      ...sets(settings),
      "--loss",
      "30%",
      "--out",
      "out",
    ]);
    t.is(code, 0, stderr);
    const { workload, observed, datagrams } = JSON.parse(shell.read("out/result.json"));
    const heard = 100 - datagrams.dropped.loss;
    t.true(heard > 50 && heard < 90);
    t.deepEqual([workload, datagrams.sent, observed.heard.at(-1)], ["pings", 100, heard]);
    t.regex(stdout, new RegExp(`fan-out 2[^]*pings heard +${heard}\n[^]*Datagrams[^]*Verdict: inconclusive`));
    t.regex(shell.read("out/series.csv"), new RegExp(`^round,heard\n0,[^]*\n5,${heard}\n$`));
    const report = shell.read("out/report.html");
    t.regex(report, /<h2>Pings<\/h2>[^]*Pings heard[^]*<h2>Traffic/);
    rmSync(join(shell.cwd, "out/report.html"));
    await shell.run(["report", "out"]);
    t.is(shell.read("out/report.html"), report);
  });

test("a new workload's keys, modes and commands are kept apart from those of the others", async (t) => {
  const shell = terminal(t, main);
  for (const [words, refusal] of [
    [["run", "--set", "fanOut=2"], "fanOut: only a ping counter has it, and shuffle is cache gossip."],
    [["run", ...PINGS, "--set", "cacheSize=5"], "cacheSize: ping is a ping counter, which takes none."],
    [
      ["run", ...PINGS, "--set", "tolerance.reach=1%"],
      "tolerance.reach: this protocol does not have that check.",
    ],
    [
      ["run", ...PINGS, "--mode", "simulated"],
      "mode: a ping counter cannot be simulated. Use mode: live or stepped.",
    ],
    [["predict", ...PINGS], "There is no model of ping"],
  ]) {
    const { code, stderr } = await shell.run(words);
    t.true(code === 2 && stderr.includes(refusal), stderr);
  }
});
