// A port is used by one run after another, and by other apps, and the browser takes them all for one site.
import { once } from "node:events";
import { createServer } from "node:http";
import { sets, terminal } from "../support/cli.js";
import { browserTest, forwarded, openPage, openReport } from "./browser.js";

/** A run with a folder of its name. It is small enough for its report to have the step viewer. */
async function startNamed(t, name) {
  const shell = terminal(t);
  const settings = { name, nodes: 6, items: 10, cacheSize: 4, exchangeSize: 2, rounds: "unlimited" };
  const command = shell.start(["run", "--out", name, ...sets({ ...settings, "model.runs": 16 })]);
  const [address] = await command.says(/http\S+#token=\S+(?=\s)/);
  return {
    address,
    token: new URL(address).hash,
    stop: () => shell.run(["stop", "--run", name]).then(() => command.ended),
  };
}

/** An app that installs a service worker, and keeps its page in a cache of that name. */
async function visitApp(t, title, cacheName) {
  const server = createServer(({ url }, response) => {
    const isScript = url === "/service-worker.js";
    response.setHeader("Content-Type", isScript ? "text/javascript" : "text/html");
    response.end(isScript ? "" : `<title>${title}</title>`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.teardown(() => server.close());
  const tunnel = await forwarded(t, `http://127.0.0.1:${server.address().port}/`);
  const opened = await openPage(t, tunnel.address);
  await opened.page.evaluate(async (name) => {
    await (await globalThis.caches.open(name)).add("./");
    await globalThis.navigator.serviceWorker.register("service-worker.js");
    await globalThis.navigator.serviceWorker.ready;
  }, cacheName);
  await opened.page.goto("about:blank");
  return { ...opened, tunnel };
}

const storedIn = (page) =>
  page.evaluate(async () => ({
    caches: await globalThis.caches.keys(),
    workers: (await globalThis.navigator.serviceWorker.getRegistrations()).length,
  }));

async function watchToItsEnd(t, { page, shows, tunnel }) {
  const run = await startNamed(t, "mine");
  tunnel.leadTo(run.address);
  await page.goto(tunnel.address + run.token);
  await shows("#progress", /Round [1-9]/);
  await run.stop();
  await shows("#connection", "The run has ended");
}

browserTest("another app keeps its cache and its service worker", async (t) => {
  const cacheName = "a".repeat(32);
  const app = await visitApp(t, "Another app", cacheName);
  await watchToItsEnd(t, app);
  t.deepEqual(await storedIn(app.page), { caches: [cacheName], workers: 1 });
});

browserTest(
  "each of two runs on one port keeps its own report, with its styles and its script",
  async (t) => {
    const first = await startNamed(t, "first");
    const tunnel = await forwarded(t, first.address);
    const { page, shows, errors } = await openPage(t, tunnel.address);
    await shows("#progress", /Round [1-9]/);
    await first.stop();
    await shows("#connection", "The run has ended");

    const second = await startNamed(t, "second");
    tunnel.leadTo(second.address);
    const later = await page.context().newPage();
    await later.goto(new URL(second.token, tunnel.address).href);
    await later.locator("#progress", { hasText: /Round [1-9]/ }).waitFor();
    await second.stop();
    t.is(await (await openReport(later)).locator("h1").innerText(), "second");
    const report = await openReport(page);
    t.is(await report.locator("h1").innerText(), "first");
    t.deepEqual(
      await report.evaluate(() => [
        globalThis.document.styleSheets.length,
        globalThis.document.scripts.length,
      ]),
      [1, 1],
    );
    t.deepEqual(
      errors.filter((error) => /Content Security Policy/i.test(error)),
      [],
    );
  },
);

browserTest(
  "a page that misses the end says where the report is, also once another run has its port",
  async (t) => {
    const missed = await startNamed(t, "missed");
    const tunnel = await forwarded(t, missed.address);
    const { page, shows } = await openPage(t, tunnel.address);
    await shows("#progress", /Round [1-9]/);
    tunnel.cut(true);
    await missed.stop();
    await shows("#connection", /connection to the run is lost[^]*missed\/report\.html/);
    tunnel.leadTo((await startNamed(t, "next")).address);
    await shows("#connection", /Another run has this address[^]*missed\/report\.html/);
    t.is(await page.locator("#name").innerText(), "missed");
  },
);
