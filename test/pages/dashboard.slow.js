import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parse } from "csv-parse/sync";
import { startCluster } from "gossiplab";
import { send, serve, SMALL_CLUSTER } from "../run/api/served.js";
import { sets, terminal } from "../support/cli.js";
import { browserTest, collidingLabels, forwarded, openPage, openReport } from "./browser.js";

const OBSERVED_LINE = "#replication .series .tone-observed .line";

browserTest("the controls steer a real cluster, and the page follows it", async (t) => {
  const { address, until, run } = await serve(t);
  const { page, errors, shows, press } = await openPage(t, address);
  await shows(OBSERVED_LINE);
  for (const figure of ["#copies", "#items-alive"])
    for (const side of ["observed", "predicted"]) await shows(`${figure} .series .tone-${side}`);
  t.false(page.url().includes("token"));
  t.is((await until(() => true)).datagrams.dropped.loss, 0);

  await page.getByLabel("Loss", { exact: true }).fill("30");
  t.is((await until(({ datagrams }) => datagrams.dropped.loss > 0)).faults.loss, 0.3);
  await shows("#replication .marker", "loss 30%");
  await page.getByLabel("Delay").press("ArrowRight");
  await until(({ faults }) => faults.delay === "0.5ms");
  if (availableParallelism() > 1) {
    await shows("#verdict", "Second opinion");
    await shows("#coverage", "Stepwise model");
  }

  const before = await page.locator(OBSERVED_LINE).getAttribute("d");
  await press("Insert a tracer");
  await until(({ tracers }) => tracers === 5);
  await shows("#replication figcaption", `The tracer from round ${run.changes().at(-1).round}`);
  t.is(await page.getByLabel("Tracer").inputValue(), "4");
  t.false((await page.locator("#replication .series").innerHTML()).includes(before));

  await page.getByLabel("Nodes", { exact: true }).fill("99");
  t.deepEqual(errors, []);
  await press("Crash");
  await shows("#answer", "is not a node");
  t.regex(errors.splice(0).join(), /^[^,]*status of 400[^,]*$/);
  await page.getByLabel("Nodes", { exact: true }).fill("0-4");
  await press("Crash");
  await shows("#map-legend", "Crashed: 5");
  await page.locator("#map").press("ArrowRight");
  await shows("#node", /Node 0\s+Active thread: crashed/);
  await press("Restart");
  await shows("#node", /Passive thread: listening/);
  await press("Pause");
  await shows("#map-legend", "Paused: 5");
  await press("Unpause it");
  await shows("#nodes-up", "4 paused");
  await press("Unpause");
  await shows("#nodes-up", /nodes up$/);
  await press("Partition");
  await until(({ datagrams }) => datagrams.dropped.partition > 0);
  await press("Heal");
  await until(({ faults }) => faults.partitions.length === 0);

  await page.reload();
  await shows("#coverage .marker", "loss 30%");
  t.is(await page.getByLabel("Loss", { exact: true }).inputValue(), "30");
  t.deepEqual(await collidingLabels(page), []);
  t.deepEqual(errors, []);

  await press("Stop the run");
  await shows("#connection", "The run has ended");
  const { explanation, datagrams } = await run.finished;
  await shows("#verdict", explanation);
  await shows("#details tr", new RegExp(`Sent\\s*${datagrams.sent.toLocaleString("en-US")}`));
  t.true(await page.getByLabel("Loss", { exact: true }).isDisabled());
});

browserTest("through a forwarded port, a run ends in its report, which outlasts the command", async (t) => {
  const { start, read } = terminal(t);
  const settings = { period: "200ms", tracers: 2, tracerStream: null, "model.runs": 16 };
  const command = start(["run", "playground", "--nodes", "64", "--out", "out", ...sets(settings)]);
  const tunnel = await forwarded(t, (await command.says(/http\S+#token=\S+(?=\s)/))[0]);
  const { page, shows } = await openPage(t, tunnel.address);
  await shows(OBSERVED_LINE);
  await page.getByLabel("Loss", { exact: true }).fill("10");
  await shows("#faults", /loss 10% from round \d+/);
  const atOnce = await page.evaluate(() => {
    const find = (id) => globalThis.document.getElementById(id);
    find("stop").click();
    return [find("progress").innerText.trim(), find("controls").disabled, find("stop").disabled];
  });
  t.deepEqual(atOnce, ["Stopping…", true, true]);
  await shows("#connection", "The run has ended");
  t.is((await command.ended).code, 0);

  await shows("#nodes-up", "Stopped; 64 of 64 ran to the end");
  await shows("#map-legend", "Holds tracer 0");
  t.notRegex(await page.locator("body").innerText(), /Running:|nodes up/);
  await page.getByLabel("Tracer").selectOption("1");
  const { replication } = parse(read("out", "tracers.csv"), { columns: true }).findLast(
    ({ tracer }) => tracer === "1",
  );
  await shows("#map-legend li", new RegExp(`Holds tracer 1: ${replication}$`));
  const report = await openReport(page);
  await report.reload();
  t.regex(
    await report.locator("#verdict h2").innerText(),
    new RegExp(JSON.parse(read("out", "result.json")).verdict, "i"),
  );
  const saving = page.waitForEvent("download");
  await page.getByRole("link", { name: "Save the report" }).click();
  t.is(readFileSync(await (await saving).path(), "utf8"), read("out", "report.html"));
});

browserTest("the page survives a wrong token, a lost connection and a failed Stop", async (t) => {
  const { address, call } = await serve(t);
  const tunnel = await forwarded(t, address);
  const wrong = tunnel.address.replace(/=.*/, "=wrong");
  const { page, shows, press } = await openPage(t, wrong);
  await shows("#connection", "not that of the run");
  await page.goto(tunnel.address);
  await shows(OBSERVED_LINE);

  tunnel.cut(true);
  await shows("#connection", "connection to the run is lost");
  t.true(await page.getByLabel("Delay").isDisabled());
  await call("POST", "/api/faults", { body: { loss: "15%" } });
  tunnel.cut(false);
  await shows("#replication .marker", "loss 15%");
  t.is(await page.locator("#connection").textContent(), "");

  await page.route("**/api/stop", (route) => route.abort(), { times: 1 });
  await press("Stop the run");
  await shows("#answer", "The run did not answer");
  t.true(await page.getByLabel("Delay").isEnabled());
  await call("POST", "/api/crash", { body: { nodes: "0-2" } });
  await shows("#map-legend", "Crashed: 3");
});

browserTest("a tab that was hidden throughout has its map and curves when the run has ended", async (t) => {
  const { address, run, until } = await serve(t);
  const hide = () => {
    Object.defineProperty(globalThis.document, "hidden", { value: true });
    globalThis.requestAnimationFrame = () => 0;
  };
  const prepare = (page) => page.addInitScript(hide);
  const { page, shows } = await openPage(t, address, { prepare });
  await page.locator("#run").waitFor();
  await until(({ round }) => round > 2);
  run.stop();
  await shows("#connection", "The run has ended");
  await shows("#map-legend", /Holds tracer 0: \d/);
  await shows(OBSERVED_LINE);
  t.is(await page.locator("#progress").innerText(), "Finished");
});

browserTest("Maelstrom's page says that the values settle, with its controls off", async (t) => {
  const node = fileURLToPath(new URL("../workloads/maelstrom/node.js", import.meta.url));
  const params = { command: [process.execPath, node, "plain"], settle: "2s" };
  const cluster = await startCluster(
    { protocol: "maelstrom-broadcast", params, nodes: 2 },
    { dashboard: true },
  );
  t.teardown(() => cluster.stop());
  const { page, shows, press } = await openPage(t, cluster.dashboard);
  await shows("#progress", /Round [1-9]/);
  await press("Stop the run");
  await shows("#progress", "Stopping… the values are settling");
  t.true(await page.getByLabel("Delay").isDisabled());
  await shows("#connection", "It wrote no report");
});

browserTest("what changes nothing is said to, and the page follows what another client does", async (t) => {
  const faults = { requestLoss: "10%", replyLoss: "30%" };
  const { address, call, until } = await serve(t, { tracers: 0, faults });
  const { page, errors, shows, press } = await openPage(t, address);
  for (const [button, answer] of [
    ["Heal", /^Nothing changed in round \d+ \(heal\)\. There was no partition to heal/],
    ["Restart", /^Nothing changed .* running already/],
    ["Crash", /^From round \d+: crash 10%/],
    ["Crash", /^Nothing changed .* down already/],
  ]) {
    await press(button);
    await shows("#answer", answer);
  }
  await shows("#map-legend", /Crashed: [1-9]/);
  t.notRegex(await page.locator("#network").innerText(), /racer/);

  t.false(await page.getByLabel("Loss", { exact: true }).isVisible());
  await page.getByLabel("Replies lost").press("ArrowRight");
  t.is((await until(({ faults }) => faults.replyLoss === 0.31)).faults.requestLoss, 0.1);

  await call("POST", "/api/faults", { body: { loss: "5%" } });
  await shows("#answer", /From round \d+: loss 5%/);
  await shows("#loss-slider:not([hidden])", "5%");
  await call("POST", "/api/crash", { body: { nodes: "all" } });
  const { notices } = (await call("POST", "/api/insert", { body: { nodes: 3 } })).json();
  t.regex(notices[0], /^Node 3 is crashed/);
  await shows("#map-legend", "Holds tracer 0");
  await shows("#deaths", "a restart brings it back");
  t.notRegex(await page.locator("main").innerText(), /died out/);
  await call("POST", "/api/insert", { body: { nodes: 4 } });
  await shows("#map-legend", "Holds tracer 1");
  t.deepEqual(errors, []);
});

browserTest("a grid is cut along a line or by picking nodes, and its sides have two colours", async (t) => {
  const { address, until } = await serve(t, { nodes: 36 });
  const { page, shows, press } = await openPage(t, address);
  await shows("#map-legend", "Holds tracer 0");
  const field = page.getByLabel("Nodes", { exact: true });
  await field.fill("50%");
  await press("Partition");
  await shows("#answer", /falls into \d+ islands/);
  await press("Heal");
  await until(({ faults }) => faults.partitions.length === 0);

  const map = page.locator("#map");
  const { x, y, width } = await map.boundingBox();
  const cell = width / 6;
  for (const column of [0, 2])
    await map.click({ position: { x: (column + 0.5) * cell, y: cell / 2 }, modifiers: ["Shift"] });
  t.is(await field.inputValue(), "0,2");
  await page.mouse.move(x + 5, y + 2 * cell);
  await page.mouse.down();
  await page.mouse.move(x + width - 5, y + 2 * cell, { steps: 2 });
  await page.mouse.up();
  t.is(await field.inputValue(), "0-11");
  await press("Partition");
  await shows("#map-legend", /The rest: 24\s*Cut off: 12/);
  const [top, alsoTop, bottom] = await map.evaluate(
    (canvas, size) =>
      [0, 1, 3].map((row) => String(canvas.getContext("2d").getImageData(7, (row + 0.5) * size, 1, 1).data)),
    cell,
  );
  t.true(top === alsoTop && top !== bottom);
});

browserTest("at 1280 × 800 the curves, the controls, a death and a whole node are in view", async (t) => {
  const { address, call } = await serve(t, { tracers: 1, faults: { replyLoss: 1 } });
  const { page, shows } = await openPage(t, address);
  // In one step, since the page redraws its figures at any moment.
  const isInView = (selector) =>
    page.evaluate((first) => {
      const { top, bottom } = globalThis.document.querySelector(first).getBoundingClientRect();
      return top >= 0 && bottom > top && bottom <= 800;
    }, selector);
  await shows("#late-mark", "replies are late from 20ms");
  await call("POST", "/api/insert", { body: { nodes: "0-5" } });
  await shows("#deaths", /Tracer \d died in round \d+:\s.*lost/s);
  await shows("#verdict-line .badge");
  t.true(await isInView("#figures figure"));
  await page.locator("#map").click({ position: { x: 40, y: 40 } });
  await shows("#node", "Last exchanges");
  t.true(await isInView("#node-card"));
  await page.evaluate(() =>
    [...globalThis.document.querySelectorAll("#details section")].at(-1).scrollIntoView(),
  );
  t.true((await isInView("#controls")) && !(await isInView("#map")));
  await page.setViewportSize({ width: 390, height: 800 });
  await page.waitForFunction(() => globalThis.document.documentElement.scrollWidth === 390);
});

browserTest("a run that cannot be steered shows its progress, and then its curves", async (t) => {
  const { address, run } = await serve(t, { trials: 1000, rounds: 3 });
  const { page, errors, shows } = await openPage(t, address);
  await shows("#progress", /[1-9]\d* of 1,000 trials done/);
  t.false(await page.locator("#steering").isVisible());
  t.false(await page.locator("#map").isVisible());
  t.deepEqual(errors, []);
  run.stop();
  await shows("#connection", "The run has ended");
  await shows(OBSERVED_LINE);
});

browserTest(
  "names and labels stay text on both pages and in CSV files, and no file keeps the token",
  async (t) => {
    const markup = "<img src=x><b>bold</b>";
    const ids = ["=1+1", "b/<i>", "c", "d"];
    const { cwd, start, read } = terminal(t);
    const nodes = ids.map((id) => `node [ id "${id}" label "${markup}" ]`);
    const edges = ids.map((id, index) => `edge [ source "${id}" target "${ids.at(index - 1)}" ]`);
    writeFileSync(join(cwd, "net.gml"), `graph [ ${[...nodes, ...edges].join("\n")} ]`);
    const { period, rounds, model } = SMALL_CLUSTER;
    const settings = {
      name: markup,
      protocol: "cyclon",
      topology: "net.gml",
      cacheSize: 2,
      exchangeSize: 1,
      period,
      rounds,
      model,
    };
    const cluster = start(["run", "--out", "out", ...sets(settings)]);
    const [address, token] = await cluster.says(/http\S+#token=(\S+)(?=\s)/);
    const { page, errors, shows, press } = await openPage(t, address);
    await shows("#map-legend", "Crashed: 0");
    const shape = await json(await send({ url: new URL(address).origin, token }, "GET", "/api/topology"));
    t.deepEqual(shape.ids.toSorted(), ids);
    for (const id of shape.ids) {
      await page.locator("#map").press("ArrowRight");
      await shows("#node h3", `Node ${id} (${markup})`);
    }
    await press("Crash it");
    await shows("#p-inx .marker", `crash ${shape.ids.at(-1)}`);
    t.is(await page.locator("h1").textContent(), markup);
    t.is(await page.locator("img, b").count(), 0);
    t.deepEqual(errors, []);
    await press("Stop the run");
    t.is((await cluster.ended).code, 0);

    const report = await openPage(t, pathToFileURL(join(cwd, "out", "report.html")).href);
    t.is(await report.page.locator("h1").textContent(), markup);
    t.is(await report.page.locator("img, b, i").count(), 0);
    t.deepEqual(report.errors, []);
    t.regex(read("out", "overlay.csv"), /^'=1\+1,/m);
    t.notRegex(read("out", "overlay.csv"), /(^|,)"?=/m);
    const files = readdirSync(join(cwd, "out"), { recursive: true }).map((name) => join(cwd, "out", name));
    t.true(files.some((path) => path.endsWith("log.jsonl")));
    t.deepEqual(
      files.filter((path) => statSync(path).isFile() && readFileSync(path, "utf8").includes(token)),
      [],
    );
  },
);

browserTest(
  "a message protocol has its own figures, no panel for caches, and its names stay text",
  async (t) => {
    const name = "<img src=x>";
    const protocol = {
      init: () => ({ note: name }),
      onInsert: () => undefined,
      onTick: (node) => node.emit(name, 0),
      onMessage: () => undefined,
      measure: ({ id }) => ({ [name]: id }),
    };
    const cluster = await startCluster({ protocol, nodes: 9, topology: "grid" }, { dashboard: true });
    t.teardown(() => cluster.stop());
    const { page, errors, shows } = await openPage(t, cluster.dashboard);
    await shows("#coverage .series .line");
    await shows("#measure-img_src_x h3", name);
    await shows("#event-img_src_x", "About a running node");
    await shows("#verdict", "There is no model");
    await shows("#map-legend", "Has learnt tracer 0: 1");
    await page.locator("#map").press("ArrowRight");
    await shows("#node pre", name);
    t.notRegex(await page.locator("main").innerText(), /P_inx|Transitions|Replication|[Cc]ache|Checks/);
    t.is(await page.locator("img").count(), 0);
    t.deepEqual(errors, []);
  },
);
