import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { startCluster } from "gossiplab";
import { send, serve, SMALL_CLUSTER } from "../run/api/served.js";
import { sets, terminal } from "../support/cli.js";
import { browserTest, openPage } from "./browser.js";

const shows = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor({ state: "attached" });
const OBSERVED_LINE = "#replication .series .tone-observed .line";

browserTest("the controls steer a real cluster, and the page follows it", async (t) => {
  const { address, until, run } = await serve(t);
  const { page, errors } = await openPage(t, address);
  await shows(page, OBSERVED_LINE);
  for (const figure of ["#copies", "#items-alive"])
    for (const side of ["observed", "predicted"]) await shows(page, `${figure} .series .tone-${side}`);
  t.false(page.url().includes("token"));
  t.is((await until(() => true)).datagrams.dropped.loss, 0);

  await page.getByLabel("Loss", { exact: true }).fill("30");
  t.is((await until(({ datagrams }) => datagrams.dropped.loss > 0)).faults.loss, 0.3);
  await shows(page, "#replication .marker", "loss 30%");
  await page.getByLabel("Delay").press("ArrowRight");
  await until(({ faults }) => faults.delay === "0.5ms");
  if (availableParallelism() > 1) {
    await shows(page, "#verdict", "Second opinion");
    await shows(page, "#coverage", "Stepwise model");
  }

  const before = await page.locator(OBSERVED_LINE).getAttribute("d");
  await page.getByRole("button", { name: "Insert a tracer", exact: true }).click();
  await until(({ tracers }) => tracers === 5);
  await shows(page, "#replication figcaption", `The tracer from round ${run.changes().at(-1).round}`);
  t.is(await page.getByLabel("Tracer").inputValue(), "4");
  t.false((await page.locator("#replication .series").innerHTML()).includes(before));

  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  await page.getByLabel("Nodes", { exact: true }).fill("99");
  t.deepEqual(errors, []);
  await press("Crash");
  await shows(page, "#answer", "is not a node");
  t.regex(errors.splice(0).join(), /^[^,]*status of 400[^,]*$/);
  await page.getByLabel("Nodes", { exact: true }).fill("0-4");
  await press("Crash");
  await shows(page, "#map-legend", "Crashed: 5");
  await page.locator("#map").press("ArrowRight");
  await shows(page, "#node", /Node 0\s+Active thread: crashed/);
  await press("Restart");
  await shows(page, "#node", /Passive thread: listening/);
  await press("Pause");
  await shows(page, "#map-legend", "Paused: 5");
  await press("Unpause it");
  await shows(page, "#nodes-up", "4 paused");
  await press("Unpause");
  await shows(page, "#nodes-up", /nodes up$/);
  await press("Partition");
  await until(({ datagrams }) => datagrams.dropped.partition > 0);
  await press("Heal");
  await until(({ faults }) => faults.partitions.length === 0);

  await page.reload();
  await shows(page, "#coverage .marker", "loss 30%");
  t.is(await page.getByLabel("Loss", { exact: true }).inputValue(), "30");
  t.deepEqual(errors, []);

  await press("Stop the run");
  await shows(page, "#connection", "The run has ended");
  const { explanation, datagrams } = await run.finished;
  await shows(page, "#verdict", explanation);
  await shows(page, "#details tr", new RegExp(`Sent\\s*${datagrams.sent.toLocaleString("en-US")}`));
  t.true(await page.getByLabel("Loss", { exact: true }).isDisabled());
});

browserTest("the page survives a lost connection, and explains a wrong token", async (t) => {
  const { server, call } = await serve(t);
  const sockets = new Set();
  let isCut = false;
  const tunnel = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(new URL(server.url).port, "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => undefined));
    near.pipe(far).pipe(near);
  });
  await once(tunnel.listen(0, "127.0.0.1"), "listening");
  t.teardown(() => tunnel.close());
  const url = `http://127.0.0.1:${tunnel.address().port}`;
  const { page } = await openPage(t, `${url}/#token=wrong`);
  await shows(page, "#connection", "not that of the run");
  await page.goto(`${url}/#token=${server.token}`);
  await shows(page, OBSERVED_LINE);

  isCut = true;
  for (const socket of sockets) socket.destroy();
  await shows(page, "#connection", "connection to the run is lost");
  t.true(await page.getByLabel("Delay").isDisabled());
  await call("POST", "/api/faults", { body: { loss: "15%" } });
  isCut = false;
  await shows(page, "#replication .marker", "loss 15%");
  t.is(await page.locator("#connection").textContent(), "");
  t.true(await page.getByLabel("Delay").isEnabled());
});

browserTest("a run that cannot be steered shows its progress, and then its curves", async (t) => {
  const { address, run } = await serve(t, { trials: 1000, rounds: 3 });
  const { page, errors } = await openPage(t, address);
  await shows(page, "#progress", /[1-9]\d* of 1,000 trials done/);
  t.false(await page.locator("#steering").isVisible());
  t.false(await page.locator("#map").isVisible());
  t.deepEqual(errors, []);
  run.stop();
  await shows(page, "#connection", "The run has ended");
  await shows(page, OBSERVED_LINE);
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
    const { page, errors } = await openPage(t, address);
    await shows(page, "#map-legend", "Crashed: 0");
    const shape = await json(await send({ url: new URL(address).origin, token }, "GET", "/api/topology"));
    t.deepEqual(shape.ids.toSorted(), ids);
    for (const id of shape.ids) {
      await page.locator("#map").press("ArrowRight");
      await shows(page, "#node h3", `Node ${id} (${markup})`);
    }
    await page.getByRole("button", { name: "Crash it" }).click();
    await shows(page, "#p-inx .marker", `crash ${shape.ids.at(-1)}`);
    t.is(await page.locator("h1").textContent(), markup);
    t.is(await page.locator("img, b").count(), 0);
    t.deepEqual(errors, []);
    await page.getByRole("button", { name: "Stop the run" }).click();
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
    const { page, errors } = await openPage(t, cluster.dashboard);
    await shows(page, "#coverage .series .line");
    await shows(page, "#measure-img_src_x h3", name);
    await shows(page, "#event-img_src_x", "About a running node");
    await shows(page, "#verdict", "There is no model");
    await shows(page, "#map-legend", "Has learnt the tracer: 1");
    await page.locator("#map").press("ArrowRight");
    await shows(page, "#node pre", name);
    t.notRegex(await page.locator("main").innerText(), /P_inx|Transitions|Replication|[Cc]ache|Checks/);
    t.is(await page.locator("img").count(), 0);
    t.deepEqual(errors, []);
  },
);

browserTest(
  "at 1366 × 768 it shows a partition, a death and a whole node, and at the end the report's path",
  async (t) => {
    const out = join(terminal(t).cwd, "run");
    const scenario = {
      nodes: 16,
      topology: "grid",
      tracers: 1,
      faults: { replyLoss: 1 },
      timeline: [{ round: 0, partition: "0-3" }],
    };
    const cluster = await startCluster({ ...scenario, model: { runs: 32 } }, { dashboard: true, out });
    t.teardown(() => cluster.stop());
    const { page } = await openPage(t, cluster.dashboard);
    await page.setViewportSize({ width: 1366, height: 768 });
    await shows(page, "#map-legend", "Cut off: 4");
    await shows(page, "#late-mark", "replies are late from 40ms");
    for (let tracer = 0; tracer < 6; tracer++) await cluster.insert();
    await shows(page, "#deaths", /Tracer \d died in round \d+: .*lost/);
    await page.locator("#map").click({ position: { x: 40, y: 40 } });
    await shows(page, "#node", "Last exchanges");
    const { y, height } = await page.locator("#node-card").boundingBox();
    t.true(y > 0 && y + height <= 768);
    await page.getByRole("button", { name: "Stop the run" }).click();
    await shows(page, "#connection code", join(out, "report.html"));
  },
);
