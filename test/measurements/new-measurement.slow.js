// Builds a copy of the product with one more file and one more line, and looks for that measurement everywhere.
import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import test from "ava";
import { parse } from "csv-parse/sync";
import { browserTest, openPage } from "../pages/browser.js";
import { LIGHT_MODEL, sets, terminal } from "../support/cli.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const copy = mkdtempSync(join(tmpdir(), "gossiplab-downtime-"));
const main = join(copy, "dist/src/cli/main.js");

test.before(() => {
  for (const name of ["src", "cluster", "scripts", "dist", "package.json", "tsconfig.json"])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  for (const name of ["node_modules", "configs"]) symlinkSync(join(ROOT, name), join(copy, name), "junction");
  cpSync(join(ROOT, "test/fixtures/downtime.ts.txt"), join(copy, "src/measurements/downtime.ts"));
  appendFileSync(join(copy, "src/measurements/list.ts"), 'export { downtime } from "./downtime.js";\n');
  execFileSync(process.execPath, [join(copy, "scripts/build.js")], { stdio: "pipe" });
});
test.after.always(() => rmSync(copy, { recursive: true, force: true }));

const PROTOCOLS = {
  shuffle: { items: 20, cacheSize: 5, exchangeSize: 2, ...LIGHT_MODEL },
  "anti-entropy": {},
};
/** Three nodes, one of them in a second worker, are down from round 2 on. */
const SCENARIO = { nodes: 10, timeline: [{ round: 2, crash: "0,1,9" }] };

for (const [protocol, settings] of Object.entries(PROTOCOLS)) {
  const scenario = { protocol, ...SCENARIO, ...settings };

  for (const how of [
    { mode: "simulated", trials: 3 },
    { mode: "live", workers: 2 },
  ])
    test(`${protocol}, ${how.mode}: it is in result.json, the summary and the report`, async (t) => {
      const shell = terminal(t, main);
      const expect = { "observed.downtime": { max: 11 } };
      const { stdout, stderr } = await shell.run([
        "run",
        "--out",
        "out",
        ...sets({ ...scenario, ...how, rounds: 6, expect }),
      ]);
      t.regex(stdout, /rounds that nodes were down +12\n/, stderr);
      const { observed, checks } = JSON.parse(shell.read("out/result.json"));
      t.is(observed.downtime, 12);
      t.is(checks.at(-1).figure.observed, 12, "expect can put a bound on it");
      rmSync(join(shell.cwd, "out/report.html"));
      await shell.run(["report", "out"]);
      t.regex(
        shell.read("out/report.html"),
        /<h2>Downtime<\/h2>[^]*?Rounds that nodes were down<\/th>\s*<td[^>]*>\s*12\s/,
      );
    });

  test(`${protocol}: it is in a sweep's table, file and charts`, async (t) => {
    const shell = terminal(t, main);
    const settings = sets({ ...scenario, mode: "simulated" });
    const { stdout, stderr } = await shell.run([
      "sweep",
      "--out",
      "out",
      "--vary",
      "rounds=4,8",
      ...settings,
    ]);
    t.regex(stdout, /Downtime.*\n.* 6\b.*\n.* 18\b/, stderr);
    const rows = parse(shell.read("out/sweep.csv"), { columns: true });
    t.deepEqual(
      rows.map((row) => row.observed_downtime),
      ["6", "18"],
    );
    t.regex(shell.read("out/report.html"), /data-figure="downtime"/);
  });

  browserTest(`${protocol}: it is on the dashboard of a running cluster`, async (t) => {
    const { startCluster } = await import(pathToFileURL(join(copy, "dist/src/index.js")));
    const timeline = [...SCENARIO.timeline, { round: 4, restart: "0,1,9" }];
    const cluster = await startCluster({ ...scenario, rounds: 600, timeline }, { dashboard: true });
    t.teardown(() => cluster.stop());
    const { shows, errors } = await openPage(t, cluster.dashboard);
    await shows("#details tr", /Rounds that nodes were down\s+6\s*$/);
    t.deepEqual(errors, []);
  });
}
