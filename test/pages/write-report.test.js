import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import { html } from "#src/pages/charts/markup.js";
import { ResultFolder } from "#src/results/folder.js";
import { writeReport } from "#src/run/save.js";
import { resultBuilderFor } from "#src/workloads/measuring.js";
import { differenceFigure, spreadFigures } from "#src/pages/items/spread-figures.js";
import { itemFigures } from "#src/pages/items/item-figures.js";
import { openExperiment } from "#src/workloads/open.js";
import { near } from "../support/numbers.js";
import { playTrials } from "../support/trials.js";

const SIZES = { nodes: 25, cacheSize: 10, exchangeSize: 5, rounds: 20, model: { runs: 32 } };
const SHUFFLE = { ...SIZES, items: 100, tracers: 4, trials: 3 };

function reportOf(t, result) {
  const folder = new ResultFolder(mkdtempSync(join(tmpdir(), "gossiplab-report-")));
  t.teardown(() => rmSync(folder.path, { recursive: true }));
  writeReport(folder, JSON.parse(JSON.stringify(result)));
  const read = (name) => readFileSync(folder.pathOf(name), "utf8");
  const names = folder.has("figures") ? readdirSync(folder.pathOf("figures")) : [];
  const page = read("report.html");
  t.notRegex(page, /NaN|Infinity|undefined|\bnull\b|\[object/);
  return {
    page,
    figures: Object.fromEntries(names.map((name) => [name.replace(".svg", ""), read(`figures/${name}`)])),
  };
}

test("the verdict comes first, each figure is also a file, and nothing is fetched", async (t) => {
  const timeline = [
    { round: 5, loss: "20%" },
    { round: 8, insert: 3 },
    { round: 9, crash: "0-7" },
  ];
  const result = await playTrials({ ...SHUFFLE, timeline });
  const { page, figures } = reportOf(t, result);
  t.deepEqual(Object.keys(figures), [
    ...[
      "copies-sd",
      "copies",
      "coverage-difference",
      "coverage",
      "inserted-1-coverage",
      "inserted-1-replication",
    ],
    ...[
      "items-alive",
      "nodes-up",
      "p-inx",
      "phases-p-inx",
      "phases-table-gap",
      "reach",
      "replication-difference",
      "replication",
      "turnover",
    ],
  ]);
  for (const drawing of Object.values(figures)) t.true(page.includes(drawing.trim()));
  const top = page.split("<svg")[0];
  for (const sentence of result.explanation.split(/(?<=\.) /)) t.true(top.includes(html`${sentence}`.text));
  t.is(top.split("The model is at fault here").length, 2);
  t.regex(figures.replication, /loss 20%/);
  t.regex(page, /gossiplab run scenario\.yaml/);
  t.true(result.assumptions.length > 0 && result.assumptions.every(({ name }) => page.includes(`>${name}<`)));
  t.notRegex(page, /<script|<link|\bsrc=|url\(|@import/);
});

test("the item counts lead, with the model's histogram over the nodes' in the same bins", async (t) => {
  const result = await playTrials({ ...SHUFFLE, nodes: 400, trials: 1 });
  const { page } = reportOf(t, result);
  t.deepEqual(
    [...page.matchAll(/data-figure="([^"]+)"/g)].slice(0, 2).map(([, name]) => name),
    ["copies", "items-alive"],
  );
  const [seen, expected] = itemFigures(result)[0].series.map(({ points }) => points);
  t.deepEqual(
    seen.map(({ x }) => x),
    expected.map(({ x }) => x),
  );
  for (const points of [seen, expected])
    near(
      t,
      points.reduce((all, { y }) => all + y, 0),
      100,
      1e-9,
    );
});

test("the curves are the result's own numbers", async (t) => {
  const result = await playTrials(SHUFFLE);
  const [seen, expected] = spreadFigures(result, [])[0].series;
  for (const [{ points }, { mean, sd }] of [
    [seen, result.observed.replication],
    [expected, result.predicted.replication],
  ])
    t.deepEqual(points[20], { x: 20, y: mean[20], low: mean[20] - sd[20], high: mean[20] + sd[20] });

  t.deepEqual([seen.label, expected.label], ["Observed, mean ± SD", "Predicted, mean ± SD"]);
});

test("the difference is held against the scale of the check", (t) => {
  const observed = { coverage: { mean: [1, 10, 20], sd: [0, 2, 5] } };
  const predicted = { coverage: { mean: [1, 13, 19], sd: [0, 3, 4] } };
  const [band, gaps] = differenceFigure(
    "coverage",
    { observed, predicted },
    { coverage: 2, curveMean: 0.5 },
  ).series;
  t.deepEqual(
    band.points.map(({ high }) => high),
    [0.5, 6, 8],
  );
  t.deepEqual(
    gaps.points.map(({ y }) => y),
    [0, -3, 1],
  );
});

test("when all tracers died, the model is drawn alone", async (t) => {
  const result = await playTrials({ ...SHUFFLE, protocol: "newscast", tracers: 2, trials: 1, rounds: 150 });
  t.is(result.observed.survivors, 0);
  const { page, figures } = reportOf(t, result);
  t.regex(page, /All 2 tracers died out/);
  t.regex(figures.replication, /tone-predicted/);
  t.notRegex(figures.replication, /tone-observed/);
  t.false("replication-difference" in figures);
});

test("a single survivor gets no SD", async (t) => {
  const { figures } = reportOf(t, await playTrials({ ...SHUFFLE, tracers: 1, trials: 1 }));
  t.regex(figures.replication, /tone-observed/);
  t.notRegex(figures.replication, /whiskers/);
  t.regex(figures["replication-difference"], /class="band"/, "the tolerance is the model's alone");
});

test("without tracers there are no curves, and membership protocols show their own figures", async (t) => {
  const { page, figures } = reportOf(
    t,
    await playTrials({ ...SIZES, protocol: "newscast-timestamped", tracers: 0 }),
  );
  t.regex(page, /No tracer was followed/);
  t.deepEqual(Object.keys(figures), [
    "copies-by-age",
    "copies-sd",
    "in-degree",
    "items-alive",
    "p-inx",
    "reach",
    "turnover",
  ]);
});

test("a run that failed before its first round has no figure", async (t) => {
  const findings = resultBuilderFor(await openExperiment(SHUFFLE, "."));
  const { page, figures } = reportOf(t, findings.result({ partial: true, failure: "A worker died." }));
  t.regex(page, /The run failed: A worker died\./);
  t.deepEqual(figures, {});
  t.notRegex(page, /<svg/);
});

test("a steered run is repeated from replay.yaml, and users' markup stays text", async (t) => {
  const markup = "</title></pre><img src=x>";
  const result = await playTrials({ ...SHUFFLE, name: markup, description: markup });
  const changes = [{ round: 3, partition: markup, source: "command" }];
  const { page, figures } = reportOf(t, { ...result, changes, notices: [markup], failure: markup });
  t.regex(page, /gossiplab run replay\.yaml/);
  t.notRegex(page + figures.coverage, /<img/);
  t.regex(page, /<h1>&#60;\/title&#62;/);
});
