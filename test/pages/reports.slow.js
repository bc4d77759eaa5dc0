import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import test from "ava";
import { compare, run, sweep } from "gossiplab";
import { readScenario } from "#src/scenario/source.js";
import { machineObstacle } from "#src/workloads/external/machine.js";
import { scratch } from "../base/scratch.js";
import { sets, terminal } from "../support/cli.js";
import { browserTest, collidingLabels, openPage, PROGRAMS } from "./browser.js";

const SMALL = { mode: "simulated", nodes: 25, items: 40, cacheSize: 10, exchangeSize: 5, rounds: 12 };
const CACHES = { ...SMALL, workers: 1, model: { runs: 32 } };
const RUMOUR = { protocol: "rumour", mode: "simulated", nodes: 30, rounds: 12, workers: 1 };
const MAELSTROM_NODE = fileURLToPath(new URL("../workloads/maelstrom/node.js", import.meta.url));

/** Each writes report.html into the folder `out`. */
const KINDS = {
  "caches, with steps": (out) => run({ ...readScenario("six-nodes").input, nodes: 12 }, { out }),
  messages: (out) => run({ ...RUMOUR, trials: 3, timeline: [{ round: 2, loss: "10%" }] }, { out }),
  Maelstrom: (out) => {
    const params = { command: [process.execPath, MAELSTROM_NODE, "plain"], settle: "200ms" };
    return run({ protocol: "maelstrom-broadcast", params, nodes: 2, rounds: 5 }, { out });
  },
  ...(!machineObstacle() && {
    "programs on their own sockets": (out) => {
      const params = { command: ["sleep", "60"] };
      return run({ protocol: "external", params, nodes: 2, rounds: 5 }, { out });
    },
  }),
  "a sweep": (out) => {
    const topology = [
      "clique",
      "grid",
      "ring",
      { kind: "random", outDegree: 4 },
      { kind: "tree", branching: 3 },
    ];
    return sweep({ ...CACHES, trials: 2, sweep: { topology, "faults.loss": [0, "20%"] } }, { out });
  },
  "a comparison": async (out) => {
    await run({ ...CACHES, trials: 3 }, { out: `${out}-a` });
    await run({ ...RUMOUR, trials: 3 }, { out: `${out}-b` });
    await compare([`${out}-a`, `${out}-b`], { out });
  },
  "a reproduction": (out, t) => {
    const tiny = sets({ nodes: 25, rounds: 6, trials: 2, workers: 1, "model.runs": 32 });
    return terminal(t).run(["reproduce", "--only", "newscast", ...tiny, "--out", out]);
  },
};

const squeezed = (text) => text.replace(/\s+/g, "").normalize("NFKC").toLowerCase();

for (const [kind, write] of Object.entries(KINDS))
  browserTest(
    `the report of ${kind} fits a screen, a phone and A4, with its last columns`,
    async (t) => {
      const out = join(scratch(t).folder, "out");
      await write(out, t);
      const { page, errors } = await openPage(t, pathToFileURL(join(out, "report.html")).href);
      t.deepEqual(await collidingLabels(page), []);
      t.not(await page.getByRole("link", { name: /Modeling Framework/ }).count(), 0);
      await page.setViewportSize({ width: 390, height: 800 });
      t.is(await page.locator("html").evaluate(({ scrollWidth }) => scrollWidth), 390);

      await page.emulateMedia({ media: "print" });
      const lastCells = await page
        .locator("tr > :last-child, #step-diagram text")
        .evaluateAll((cells) =>
          cells.filter((cell) => cell.checkVisibility()).map((cell) => cell.textContent),
        );
      const input = await page.pdf({ format: "A4" });
      const printed = squeezed(
        execFileSync(PROGRAMS.pdftotext, ["-raw", "-", "-"], { input, encoding: "utf8" }),
      );
      t.true(lastCells.length > 3);
      const timesIn = (all, text) => all.split(text).length - 1;
      const wanted = lastCells.map(squeezed).filter(Boolean);
      const lacking = wanted.filter(
        (text) => timesIn(printed, text) < wanted.filter((same) => same === text).length,
      );
      t.deepEqual(lacking, []);
      t.deepEqual(errors, []);
    },
    ["chromium", "pdftotext"],
  );

browserTest(
  "a report says what was run, what was found, what to do next and what its terms mean",
  async (t) => {
    const out = join(scratch(t).folder, "out");
    const scenario = {
      mode: "stepped",
      nodes: 50,
      rounds: 100,
      faults: { delay: "25ms" },
      model: { runs: 64 },
    };
    const { verdict, checks } = await run(scenario, { out });
    t.is(verdict, "disagrees");
    t.deepEqual(
      checks.filter((check) => check.verdict !== "agrees" && !check.remedy),
      [],
    );
    const { page } = await openPage(t, pathToFileURL(join(out, "report.html")).href);
    t.regex(await page.locator("h1").innerText(), /^shuffle .*50 nodes/i);
    t.regex(
      await page.locator("#verdict").innerText(),
      /The model is at fault here.*\(overlap\).*What to do next.*model\.kind=stepwise/s,
    );
    const terms = await page.locator("#terms dt").allInnerTexts();
    for (const term of ["n, c, s", "Tracer", "P_drop", "00, 01, 10, 11"]) t.true(terms.includes(term), term);
    t.not((await run({ ...scenario, model: { runs: 64, kind: "stepwise" } })).verdict, "disagrees");
  },
);

test("the remedy of an inconclusive run settles it in one step", async (t) => {
  const scenario = { mode: "simulated", nodes: 30, rounds: 5, faults: { loss: "10%" } };
  const { verdict, checks } = await run(scenario);
  t.is(verdict, "inconclusive");
  const { needs } = checks.find(({ name }) => name === "transitions");
  t.is((await run({ ...scenario, ...needs })).verdict, "agrees");
});

async function viewerOf(t, settings = {}) {
  const out = join(scratch(t).folder, "run");
  await run({ ...readScenario("six-nodes").input, ...settings }, { out });
  const recording = JSON.parse(readFileSync(join(out, "steps.json"), "utf8"));
  return { ...recording, ...(await openPage(t, pathToFileURL(join(out, "report.html")).href)) };
}

const itemsIn = (page, list) =>
  page.locator(`#step-${list} li`).evaluateAll((items) => items.map((item) => Number(item.dataset.item)));
const stepOf = async (page) => Number(await page.getByLabel("Step", { exact: true }).inputValue()) - 1;

browserTest("the viewer steps to a lost reply, and shows the caches that the run recorded", async (t) => {
  const { page, errors, steps, press } = await viewerOf(t);
  const lost = steps.findIndex(({ dropped }) => dropped?.message === "reply");
  for (let step = 1; step < lost; step++) await page.keyboard.press("ArrowRight");
  const served = steps[lost - 1];
  for (const [list, items] of Object.entries({
    before: served.before,
    message: served.received,
    after: served.after,
  }))
    t.deepEqual(await itemsIn(page, list), items);
  t.notDeepEqual(served.before, served.after);
  t.regex(await page.locator("#step-before").innerText(), /sent, evicted/);

  await page.keyboard.press("End");
  await press("First lost reply");
  t.is(await stepOf(page), lost);
  t.deepEqual(await itemsIn(page, "message"), served.sent);
  t.regex(await page.locator("#step-message").innerText(), /gone for good/);
  const initiator = page.locator("#step-nodes tbody tr").nth(served.exchange.initiator);
  const request = steps.find(({ node }) => node === served.exchange.initiator);
  t.regex(
    await initiator.innerText(),
    new RegExp(`waits for ${served.node}\\s+listens\\s+${request.after.join(" ")}`),
  );

  await press("First overlap");
  t.regex(await page.locator("#step-panel").innerText(), /while it waits for a reply of its own/);
  await page.keyboard.press("Home");
  await press("Next item to die");
  t.is(await stepOf(page), lost);
  await page.keyboard.press("End");
  await page.locator("#step-deaths button").first().click();
  t.is(await stepOf(page), lost);
  await press("Play");
  await page.locator("#step-number", { hasText: `Step ${lost + 3} ` }).waitFor();
  await press("Pause");

  const [download] = await Promise.all([page.waitForEvent("download"), press("Save as SVG")]);
  const saved = readFileSync(await download.path(), "utf8");
  const root = await page.evaluate(
    (text) =>
      new globalThis.DOMParser()
        .parseFromString(text, "image/svg+xml")
        .querySelector("parsererror, [data-step]").tagName,
    saved,
  );
  t.is(root, "g");
  t.deepEqual(errors, []);
});

browserTest("the viewer keeps a node's id as text", async (t) => {
  const id = "</script><img src=x>'&";
  const file = scratch(t).save("net.csv", `source,target\n${id},b\nb,c\nc,${id}\n`);
  const { page, errors } = await viewerOf(t, { nodes: undefined, items: 8, topology: { file } });
  t.true((await page.locator("#step-nodes").innerText()).includes(id));
  t.is(await page.locator("img").count(), 0);
  t.deepEqual(errors, []);
});
