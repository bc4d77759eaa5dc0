// Playwright drives only its own build of Firefox, so this speaks WebDriver BiDi to the system's.
import { spawn } from "node:child_process";
import { on, once } from "node:events";
import { WebSocket } from "ws";
import { scratch } from "../base/scratch.js";
import { sets, terminal } from "../support/cli.js";
import { browserTest, PROGRAMS } from "./browser.js";

async function openFirefox(t) {
  const profile = scratch(t);
  // Without DNS, Firefox's own services reach nothing.
  profile.save("user.js", 'user_pref("network.dns.disabled", true);');
  const firefox = spawn(PROGRAMS.firefox, [
    "--headless",
    "--remote-debugging-port=0",
    "--profile",
    profile.folder,
  ]);
  const closed = once(firefox, "exit");
  t.teardown(() => (firefox.kill(), closed));
  let address;
  for await (const [text] of on(firefox.stderr, "data")) if ((address = /ws:\/\/\S+/.exec(text))) break;
  const socket = new WebSocket(`${address[0]}/session`);
  await once(socket, "open");
  const send = async (method, params) => {
    socket.send(JSON.stringify({ id: 1, method, params }));
    const answer = JSON.parse((await once(socket, "message"))[0]);
    if (answer.type !== "success" || answer.result.type === "exception")
      throw new Error(JSON.stringify(answer));
    return answer.result;
  };
  await send("session.new", { capabilities: {} });
  const { context } = await send("browsingContext.create", { type: "tab" });
  const evaluate = async (expression) =>
    (await send("script.evaluate", { expression, target: { context }, awaitPromise: true })).result.value;
  return {
    evaluate,
    visit: (url) => send("browsingContext.navigate", { context, url, wait: "complete" }),
    /** Resolves once an element that fits `selector` has `text`. */
    shows: (selector, text = "") =>
      evaluate(`new Promise((resolve) => {
        const look = () => document.querySelector("${selector}")?.textContent.includes("${text}") && resolve();
        new MutationObserver(look).observe(document, { subtree: true, childList: true, characterData: true });
        look();
      })`),
  };
}

browserTest(
  "in Firefox, the dashboard steers a run, and keeps its report after the command has exited",
  async (t) => {
    t.timeout(120_000);
    const { evaluate, visit, shows } = await openFirefox(t);
    const settings = { nodes: 36, period: "200ms", tracers: 2, tracerStream: null, "model.runs": 16 };
    const command = terminal(t).start(["run", "playground", ...sets(settings)]);
    await visit((await command.says(/http\S+#token=\S+(?=\s)/))[0]);
    await shows("#replication .series .tone-observed .line");
    const press = (name) =>
      evaluate(
        `[...document.querySelectorAll("button")].find((each) => each.innerText === "${name}").click()`,
      );
    await press("Insert a tracer");
    await shows("#map-legend", "Holds tracer 2");
    await press("Stop the run");
    await shows("#connection", "The run has ended");
    t.is((await command.ended).code, 0);

    await shows("#nodes-up", "36 of 36 ran to the end");
    const report = await evaluate(`new Promise((resolve) => {
      const tab = open([...document.links].find((each) => each.innerText === "Open the report").href);
      const look = () => (tab.document.querySelector("#terms") ? resolve(tab) : setTimeout(look, 50));
      look();
    }).then((tab) => tab.document.styleSheets.length + " " + tab.document.body.innerText)`);
    t.regex(report, /^1 [^]*Verdict[^]*What was run/);
  },
  ["firefox"],
);
