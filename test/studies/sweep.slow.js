import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { parse } from "csv-parse/sync";
import { gridOf } from "#src/studies/sweep/axes.js";
import { sweepPanels } from "#src/studies/sweep/figures.js";
import { planSweep } from "#src/studies/sweep/plan.js";
import { runLocally, Sweep } from "#src/studies/sweep/sweep.js";
import { SweepFolder } from "#src/studies/sweep/sweep-folder.js";
import { sets, terminal } from "../support/cli.js";

const TINY = { mode: "simulated", nodes: 30, items: 40, cacheSize: 10, rounds: 8, workers: 1 };
const EXAMPLE = JSON.stringify(new URL("../../configs/protocols/oldest-out.js", import.meta.url));
const ignore = () => undefined;

const planOf = (cwd, input) => planSweep(gridOf({ input: { ...TINY, ...input }, folder: cwd }));

async function sweepHere(shell, input) {
  const folder = SweepFolder.create(await planOf(shell.cwd, input), join(shell.cwd, "here"));
  const sweep = new Sweep(folder, new AbortController().signal, { onPoint: ignore, tell: ignore });
  await runLocally(sweep);
  return {
    folder,
    summary: sweep.conclude(),
    rows: parse(shell.read("here", "sweep.csv"), { columns: true }),
  };
}

test("a killed sweep resumes to the numbers of one that was left alone", async (t) => {
  const shell = terminal(t);
  // While the file `trap` is there, the second point kills the sweep in its first exchange.
  const trapped = `import { existsSync } from "node:fs";
    import sound from ${EXAMPLE};
    const isSet = existsSync(new URL("trap", import.meta.url));
    const choosePeer = (node) => {
      if (isSet && node.exchangeSize === 3) process.kill(process.pid, "SIGKILL");
      return sound.choosePeer(node);
    };
    export default { ...sound, choosePeer };`;
  writeFileSync(join(shell.cwd, "trapped.mjs"), trapped);
  writeFileSync(join(shell.cwd, "trap"), "");
  const scenario = { protocol: "./trapped.mjs", "model.runs": 32 };
  const args = ["sweep", ...sets({ ...TINY, ...scenario }), "--vary", "exchangeSize=2,3", "--out", "out"];
  const killed = await shell.run(args);
  t.is(killed.code, null, killed.stderr);
  t.false(existsSync(join(shell.cwd, "out/points/2/result.json")));
  const firstLog = shell.read("out/points/1/log.jsonl");

  rmSync(join(shell.cwd, "trap"));
  const resumed = await shell.run(["sweep", "--resume", "out", "--json"]);
  t.is(resumed.code, 0, resumed.stderr);
  t.is(shell.read("out/points/1/log.jsonl"), firstLog, "a finished point is not run again");
  const input = { protocol: scenario.protocol, model: { runs: 32 }, sweep: { exchangeSize: [2, 3] } };
  const { summary, rows } = await sweepHere(shell, input);
  t.deepEqual(resumed.json(), summary);
  t.is(shell.read("out", "sweep.csv"), shell.read("here", "sweep.csv"));

  const { observed, predicted, stateDigest } = JSON.parse(shell.read("out/points/2/result.json"));
  t.like(rows[1], {
    exchangeSize: "3",
    observed_p_inx: String(observed.pInx),
    predicted_p_inx: String(predicted.pInx),
    predicted_coverage_mean: String(predicted.coverage.mean[8]),
    state_digest: stateDigest,
  });
});

test("a failed point is reported as text, and loses no other", async (t) => {
  const shell = terminal(t);
  const broken = `import sound from ${EXAMPLE};
    export default { ...sound, update() { throw new Error("<b>no good</b>"); } };`;
  writeFileSync(join(shell.cwd, "broken.mjs"), broken);
  const { summary, rows, folder } = await sweepHere(shell, {
    sweep: { protocol: ["broken.mjs", "shuffle"] },
    exchangeSize: 5,
  });
  t.true(summary.partial);
  t.like(rows, [{ status: "failed", verdict: "", observed_p_inx: "" }, { status: "done" }]);
  t.regex(rows[0].failure, /<b>no good/);
  t.like(await folder.outcomeOf(folder.points[0]), { status: "failed", failure: rows[0].failure });
  const page = shell.read("here", "report.html");
  t.true(page.includes("no good") && !page.includes("<b>no good"));
  t.true(page.includes('href="points/2/report.html"'));
});

test("a sweep's folder is not overwritten, resumed with other values, or shared with a running sweep", async (t) => {
  const { cwd } = terminal(t);
  const planWith = (input) => planOf(cwd, { exchangeSize: 5, sweep: { seed: [1, 2] }, ...input });
  const [plan, path] = [await planWith({}), join(cwd, "out")];
  const first = SweepFolder.create(plan, path);
  const { files } = first;
  t.throws(() => SweepFolder.create(plan, path), { message: /Add --resume/ });
  const [longer, wider] = [await planWith({ rounds: 9 }), await planWith({ workers: 2 })];
  t.throws(() => SweepFolder.reopen(longer, files), { message: /^rounds: .* began with other values/ });
  t.throws(() => SweepFolder.reopen(wider, files), { message: /is still going/ });
  first.release();
  t.notThrows(() => SweepFolder.reopen(wider, files));

  const lock = files.pathOf("sweep.lock");
  writeFileSync(lock, readFileSync(lock, "utf8").replace(/\d+/, process.ppid));
  t.throws(() => SweepFolder.reopen(plan, files), { message: /is still going/ });
});

test("the first key runs along x, the second gives the colours, and the third the panels", (t) => {
  const at = (label, amount = null) => ({ label, amount, unit: null });
  const points = [1000, 10].flatMap((nodes) =>
    ["clique", "grid"].flatMap((topology, kind) =>
      [1, 2].map((seed) => ({
        number: 1,
        coordinates: [at(`${nodes}`, nodes), at(topology), at(`${seed}`, seed)],
        findings: { observed: { pInx: nodes + kind + seed / 10 }, predicted: { pInx: -nodes - kind } },
      })),
    ),
  );
  const panels = sweepPanels({ keys: ["nodes", "topology", "seed"], points }, [
    { confidence: 0.95, trials: 1 },
  ]);
  t.like(panels, [{ title: "seed=1" }, { title: "seed=2" }]);
  const { x, series } = panels[1].figures.find(({ name }) => name === "p-inx-2");
  t.like(x, { label: "nodes", log: true });
  const course = ({ points }) => points.map((point) => `${point.x}: ${point.y}`).join(", ");
  t.deepEqual(series.slice(2).map(course), ["10: 11.2, 1000: 1001.2", "10: -11, 1000: -1001"]);
  t.like(series.slice(2), [{ label: "topology=grid" }, { tone: series[2].tone, mark: "dashed" }]);
});

test("a sweep over two keys keeps both models, names its dashes and fixed values, and lists what disagrees", async (t) => {
  const shell = terminal(t);
  const sizes = { nodes: 100, cacheSize: 20, items: 100, rounds: 30, model: { runs: 32 } };
  await sweepHere(shell, {
    ...{ ...sizes, mode: "stepped", exchangeSize: 10 },
    sweep: { "faults.delay": ["1ms", "25ms"], seed: [1, 2] },
  });
  const figure = shell.read("here/figures/extinction.svg");
  for (const words of ["Paper&#39;s model", "Stepwise model", "nodes=100", "side by side"])
    t.true(figure.includes(words), words);
  t.regex(shell.read("here/report.html"), /Checks that disagree[^]*transitions/);
});
