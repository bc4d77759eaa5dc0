import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { run } from "gossiplab";
import { readScenario } from "#src/scenario/source.js";
import { scratch } from "../base/scratch.js";
import { browserTest, openPage } from "./browser.js";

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
  const { page, errors, steps } = await viewerOf(t);
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const lost = steps.findIndex(({ dropped }) => dropped?.message === "reply");
  await page.locator("#step-diagram").focus();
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
  await press("First item to vanish");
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
