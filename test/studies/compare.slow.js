import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { parse } from "csv-parse/sync";
import { compare, run, sweep } from "gossiplab";
import { tracersCsv, tracersNotices } from "#src/results/tables.js";
import { scratch } from "../base/scratch.js";
import { small } from "../engine/records.js";
import { near } from "../support/numbers.js";

const RELEASED = new URL("../fixtures/format-1", import.meta.url);
const rowsOf = (path) => parse(readFileSync(path), { columns: true });
const quick = (settings) => small({ mode: "simulated", model: { runs: 32 }, ...settings });

test("compare takes a released folder and runs of other lengths and protocols, and keeps names as text", async (t) => {
  const { folder } = scratch(t);
  const [old, shuffle, rumour, out] = ["old", "shuffle", "rumour", "out"].map((name) => join(folder, name));
  cpSync(RELEASED, old, { recursive: true });
  const name = '=<b>"1,2"</b>';
  const results = [
    await run(quick({ name, rounds: 7 }), { out: shuffle }),
    await run(
      { name: "rumour", protocol: "rumour", mode: "simulated", nodes: 30, rounds: 12 },
      { out: rumour },
    ),
  ];
  const { runs, report, table } = await compare([old, shuffle, rumour], { out });
  t.is(runs.length, 3);
  const coverageOf = (label) =>
    rowsOf(table)
      .filter((row) => row.run === label && row.quantity === "coverage" && row.source === "observed")
      .map(({ mean }) => Number(mean));
  t.deepEqual(
    [`'${name}`, "rumour"].map(coverageOf),
    results.map(({ observed }) => observed.coverage.mean),
  );
  t.true(coverageOf(runs[0].label).length > 0);
  for (const path of [report, join(out, "figures/coverage-by-round.svg")])
    t.notRegex(readFileSync(path, "utf8"), /<b>|NaN|undefined/);
});

test("a folder that is no run is named, and nothing is written", async (t) => {
  const { folder, save } = scratch(t);
  const [good, out] = ["good", "out"].map((name) => join(folder, name));
  await run(quick(), { out: good });
  const withFile = (name, file) => (
    mkdirSync(join(folder, name)),
    writeFileSync(join(folder, name, file), "{"),
    join(folder, name)
  );
  for (const [other, message] of [
    [join(folder, "absent"), /There is no folder/],
    [save("file", ""), /is a file/],
    [withFile("empty", "notes.txt"), /has no result.json. Name the folder of a run/],
    [withFile("killed", "scenario.yaml"), /has not ended, or was killed/],
    [withFile("damaged", "result.json"), /Cannot read/],
    [withFile("sweep", "plan.json"), /is a sweep/],
    [`${good}/`, /named twice/],
  ])
    await t.throwsAsync(compare([good, other], { out }), { name: "InputError", message });
  t.false(existsSync(out));
});

test("a sweep skips points with s > c, and draws intervals and curves", async (t) => {
  const out = join(scratch(t).folder, "out");
  const { points, notices } = await sweep(
    { ...quick({ trials: 5, faults: { loss: "10%" } }), sweep: { cacheSize: [4, 8], exchangeSize: [4, 6] } },
    { out },
  );
  t.is(points.length, 3);
  t.regex(notices[0], /^Skipped 1 point .*: cacheSize=4, exchangeSize=6\.$/);
  for (const { observed } of points.map(({ findings }) => findings))
    t.true(
      observed.extinctionLow <= observed.extinction &&
        observed.extinction <= observed.extinctionHigh &&
        observed.extinctionLow < observed.extinctionHigh,
    );
  t.true(readdirSync(join(out, "figures")).includes("coverage-by-round.svg"));
  t.regex(readFileSync(join(out, "figures/extinction.svg"), "utf8"), /class="whiskers"/);
  await t.throwsAsync(sweep({ ...quick(), sweep: { exchangeSize: [9, 10] } }), {
    message: /^exchangeSize: at every point/,
  });
});

test("tracers.csv gives the result's curves again, with trials that ended early and with insertions", async (t) => {
  for (const timeline of [[], [{ round: 5, insert: "0-1" }]]) {
    const out = join(scratch(t).folder, "out");
    const { observed } = await run(quick({ trials: 12, tracers: 1, faults: { loss: "30%" }, timeline }), {
      out,
    });
    const rows = rowsOf(join(out, "tracers.csv"));
    t.is(rows.length, 12 * (21 + 2 * 16 * timeline.length));
    const own = rows.filter(({ tracer }) => tracer === "0");
    const survivors = own
      .filter(({ round, replication }) => round === "20" && replication !== "0")
      .map(({ trial }) => trial);
    t.true(survivors.length > 0 && survivors.length < 12);
    const at10 = own.filter(({ round, trial }) => round === "10" && survivors.includes(trial));
    near(
      t,
      at10.reduce((total, { coverage }) => total + Number(coverage), 0) / at10.length,
      observed.coverage.mean[10],
      1e-9,
    );
    t.true(rows.every(({ coverage }) => Number(coverage) >= 1));
  }
});

test("tracers.csv is bounded, and the result says what it leaves out", (t) => {
  const cohort = (size, length) => [{ round: 0, first: 0, size, length, at: () => ({ coverage: 1 }) }];
  const rows = (...given) => [...tracersCsv(...given)].join("").split("\n").length - 2;
  t.is(rows(cohort(100, 3000), 50), 900_000);
  t.regex(tracersNotices(cohort(100, 3000), 50)[0], /the first 3 of 50 trials/);
  t.is(rows(cohort(2, 600_001), 1), 600_002);
  t.regex(tracersNotices(cohort(2, 600_001), 1)[0], /one round in 2/);
});

test("a comparison names all that differs, counts items by series.csv's rounds, and says whom it leaves out", async (t) => {
  const { folder, save } = scratch(t);
  const [first, second, third] = ["a", "b", "c"].map((name) => join(folder, name));
  await run(quick({ rounds: 8 }), { out: first });
  await run(quick({ rounds: 12, faults: { loss: "30%" } }), { out: second });
  const { runs, table } = await compare([first, second], { out: join(folder, "two") });
  t.regex(runs[1].label, /^(?=.*rounds=12)(?=.*loss=30%)/);
  const alive = rowsOf(table).filter(
    (row) => row.run === runs[1].label && row.quantity === "items_alive" && row.source === "observed",
  );
  t.deepEqual(
    alive.map(({ round, mean }) => [round, mean]),
    rowsOf(join(second, "series.csv")).flatMap(({ round, observed_items_alive: mean }) =>
      mean === "" ? [] : [[round, mean]],
    ),
  );

  await run({ name: "gossip", protocol: "rumour", mode: "simulated", nodes: 30, rounds: 5 }, { out: third });
  await compare([first, third], { out: join(folder, "mixed") });
  t.regex(
    readFileSync(join(folder, "mixed/figures/items-alive-by-round.svg"), "utf8"),
    /left out: [^<]*rumour/,
  );

  const maps = ["0 1\n1 2\n2 0\n", "0 1\n1 2\n"];
  for (const [index, text] of maps.entries()) {
    const topology = save("net.txt", text);
    await run(
      { protocol: "rumour", mode: "simulated", topology, rounds: 3 },
      { out: join(folder, `map${index}`) },
    );
  }
  const { differences } = await compare([join(folder, "map0"), join(folder, "map1")]);
  t.deepEqual(Object.keys(differences), ["contents of net.txt"]);
});
