import { availableParallelism } from "node:os";
import { serve } from "../run/api/served.js";
import { browserTest, collidingLabels, openPage } from "./browser.js";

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
