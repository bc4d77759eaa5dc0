import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import test from "ava";
import { buildProgram } from "#src/cli/program.js";
import { FILES } from "#src/results/folder.js";
import { seriesCsv } from "#src/run/save.js";
import { broadcastSummary } from "#src/workloads/maelstrom/broadcast.js";
import { THEORY_CHECKS } from "#src/workloads/messages/theory/list.js";
import { openExperiment } from "#src/workloads/open.js";
import { playTrials } from "../support/trials.js";
import { playMessages } from "../workloads/messages/play.js";
import { codeWords, page, PAGES, ROOT, shellLines } from "./pages.js";

const missingFrom = (text, names) => names.filter((name) => !codeWords(text).has(name));

test("the stored JSON Schema is the one that the code gives", (t) => {
  const generated = execFileSync(process.execPath, [fileURLToPath(new URL("scripts/schema.js", ROOT))], {
    encoding: "utf8",
  });
  t.true(generated === page("scenario.schema.json"), "Run npm run schema.");
});

test("the scenario page has every key, with its true default", async (t) => {
  const rows = [
    ...page("docs/scenarios.md")
      .split("## Modes")[0]
      .matchAll(/^\| `(\S+)` +\| (.*?) +\|/gm),
  ];
  const { properties } = JSON.parse(page("scenario.schema.json"));
  const keys = Object.keys(properties).flatMap((key) =>
    key === "model" ? Object.keys(properties.model.properties).map((inner) => `model.${inner}`) : key,
  );
  t.deepEqual(rows.map(([, key]) => key).sort(), keys.sort());
  const { scenario } = await openExperiment({}, ".");
  for (const [, key, stated] of rows.filter(([, , stated]) => stated.startsWith("`")))
    t.is(stated, `\`${key.split(".").reduce((holder, name) => holder[name], scenario)}\``, key);
});

/** The number that a table's last column gives for each check that its first column names. */
function statedTolerances(path) {
  const rows = [...page(path).matchAll(/^\| (`.*?) +\|.*\| ([\d.]+[^|]*?) +\|$/gm)];
  return rows.flatMap(([, names, cell]) => {
    const values = cell.split(", ").map((text) => parseFloat(text) / (text.endsWith("%") ? 100 : 1));
    return [...codeWords(names)].map((name, index) => [name, values[index] ?? values[0]]);
  });
}

test("the manual gives every check's true tolerance", async (t) => {
  const { scenario } = await openExperiment({}, ".");
  t.deepEqual(Object.fromEntries(statedTolerances("docs/verdict.md")), scenario.tolerance);
  const ofTheory = Object.entries(THEORY_CHECKS).map(([name, check]) => [name, check.tolerance.default]);
  t.deepEqual(Object.fromEntries(statedTolerances("docs/model.md")), {
    coverage: scenario.tolerance.coverage,
    ...Object.fromEntries(ofTheory),
  });
});

test("the manual has every command and option", async (t) => {
  const ownPages = { sweep: "sweeps", reproduce: "reproduce", worker: "clusters" };
  const commands = page("docs/commands.md");
  for (const command of (await buildProgram()).commands) {
    const text = commands + (command.name() in ownPages ? page(`docs/${ownPages[command.name()]}.md`) : "");
    t.deepEqual(missingFrom(commands, [command.name()]), []);
    t.deepEqual(
      command.options.map(({ long }) => long).filter((flag) => !text.includes(flag)),
      [],
      command.name(),
    );
  }
});

test("the results page has every file, field and column", async (t) => {
  const result = await playTrials({
    protocol: "newscast-timestamped",
    nodes: 30,
    cacheSize: 5,
    exchangeSize: 3,
    rounds: 5,
  });
  const fields = [
    result,
    result.observed,
    result.observed.membership,
    result.predicted,
    result.exchanges,
    result.checks[0],
  ].flatMap(Object.keys);
  const ofMessages = await playMessages({ protocol: "rumour", nodes: 5, rounds: 2 });
  fields.push(...[ofMessages, ofMessages.observed].flatMap(Object.keys));
  const [header] = seriesCsv(result).split("\n");
  const columns = header.split(",").flatMap((name) => name.split(/(?<=^observed_|^predicted_)/));
  t.deepEqual(missingFrom(page("docs/maelstrom.md"), Object.keys(broadcastSummary([], undefined, 0))), []);
  t.deepEqual(missingFrom(page("docs/results.md"), [...Object.values(FILES), ...fields, ...columns]), []);
});

test("every link leads to a page and a heading, and the README lists every page", (t) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w\s-]/g, "")
      .replaceAll(" ", "-");
  for (const path of ["CHANGELOG.md", "CONTRIBUTING.md", ...PAGES])
    for (const [, link] of page(path).matchAll(/\]\((?!https?:)([^)]+)\)/g)) {
      const target = new URL(link, new URL(path, ROOT));
      t.true(existsSync(target), `${path}: ${link}`);
      if (target.hash === "") continue;
      const anchors = [...page(target).matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading));
      t.true(anchors.includes(target.hash.slice(1)), `${path}: ${link}`);
    }

  t.deepEqual(
    PAGES.slice(1).filter((path) => !page("README.md").includes(`(${path})`)),
    [],
  );
});

test("every source file that the manual names is there", (t) => {
  const named = [
    "CONTRIBUTING.md",
    ...["architecture", "model", "validation"].map((name) => `docs/${name}.md`),
  ].flatMap((path) =>
    [...page(path).matchAll(/`((?:src|test|nodes|observers)\/[^`]*)`/g)].map(([, name]) =>
      name.replace(/^(nodes|observers)/, "src/workloads/caches/$1"),
    ),
  );
  t.true(named.length > 40);
  t.deepEqual(
    named.filter((name) => !existsSync(new URL(name, ROOT))),
    [],
  );
});

test("each command in the manual is of a kind that some test runs", (t) => {
  // By manual.slow.js, test/system/slurm.test.js, test/run/api/routes.test.js and .ci/run.
  const tested = /^(gossiplab |salloc .*--slurm$|curl |URL=|AUTH=|npm (start|test)\b)/;
  t.deepEqual(
    PAGES.flatMap((path) => shellLines(page(path))).filter((line) => !tested.test(line)),
    [],
  );
});
