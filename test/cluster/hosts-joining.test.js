import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { WebSocket, WebSocketServer } from "ws";
import { checkedNodeAddress, parseJoinUrl, parseListen, urlOf } from "#cluster/hosts/addresses.js";
import { remoteWorkers } from "#cluster/hosts/remote-workers.js";
import { givenToken } from "#cluster/hosts/token.js";
import { sizedForHosts, workersFor } from "#src/cli/hosts.js";
import { terminal } from "../support/cli.js";
import { ignore, joinAt, TOKEN } from "./hosts-support.js";
import { linuxTest } from "../support/tiers.js";

const BAD_INPUT = { name: "InputError" };

/** A server on loopback. `hear` resolves at its next news. */
async function openLobby(t, options) {
  const stopper = new AbortController();
  let [onUrl, onNews] = [ignore, ignore];
  const url = new Promise((resolve) => (onUrl = resolve));
  const links = remoteWorkers({
    endpoint: { host: "127.0.0.1", port: 0 },
    expected: 2,
    token: TOKEN,
    timeoutMs: 100_000,
    tell: (news) => onNews(news),
    launch: (address) => (onUrl(address), { cleanUp: ignore }),
    ...options,
  })(stopper.signal);
  const close = async () => {
    stopper.abort();
    await Promise.all((await links.catch(() => [])).map((link) => link.close()));
  };
  t.teardown(close);
  return { url: await url, links, close, hear: () => new Promise((resolve) => (onNews = resolve)) };
}

linuxTest(
  "the server turns away a wrong token, an address of another kind, and a worker too many",
  async (t) => {
    const { url, links, hear, close } = await openLobby(t);
    await t.throwsAsync(joinAt(url, { token: "wrong" }), { ...BAD_INPUT, message: /token is wrong/ });
    const first = joinAt(url, { address: "127.0.0.10" });
    t.regex(await hear(), /1 of 2/);
    await t.throwsAsync(joinAt(url, { address: "::1" }), { message: /could not gossip .* --address/ });
    const second = joinAt(url, { address: "127.0.0.9" });
    t.deepEqual(
      (await links).map(({ host }) => host),
      ["127.0.0.9", "127.0.0.10"],
    );
    await t.throwsAsync(joinAt(url), { message: /cluster is full/ });
    await close();
    await Promise.all([first, second]);
  },
);

test("a worker that leaves before the run frees its seat, and the others hear when the wait is given up", async (t) => {
  const { url, hear, close } = await openLobby(t);
  const leaver = new WebSocket(url, {
    headers: { authorization: `Bearer ${TOKEN}`, "gossiplab-address": "127.0.0.1" },
  });
  await once(leaver, "open");
  leaver.terminate();
  t.regex(await hear(), /^Left: .*0 of 2/);
  const stayer = t.throwsAsync(joinAt(url), { message: /gave up before the run began/ });
  t.regex(await hear(), /^Joined: .*1 of 2/);
  await close();
  await stayer;
});

test("the wait for workers has an end", async (t) => {
  const { links } = await openLobby(t, { timeoutMs: 1 });
  await t.throwsAsync(links, { name: "RunFailure", message: /0 of 2 workers .* --join-timeout/ });
});

test("a worker ends when its coordinator falls silent", async (t) => {
  const mute = new WebSocketServer({ host: "127.0.0.1", port: 0, autoPong: false });
  t.teardown(() => mute.close());
  await once(mute, "listening");
  await t.throwsAsync(joinAt(`127.0.0.1:${mute.address().port}`, { patienceMs: 3000 }), {
    message: /coordinator is gone: it has not answered for 3 s/,
  });
});

test("addresses are read as people write them, and nothing stands for every address by accident", async (t) => {
  t.deepEqual(parseListen("node-1.lab:7400"), { host: "node-1.lab", port: 7400 });
  t.deepEqual(parseListen("::1"), { host: "::1", port: 0 });
  t.is(urlOf(parseJoinUrl("http://[::1]:80/")), "ws://[::1]:80");
  for (const text of ["", "0", "0x0", "7400", ":7400", "host:70000", "[host]:1", "ws://host:1"])
    t.throws(() => parseListen(text), BAD_INPUT, text);
  for (const text of ["host", "wss://host:1", "ws://secret@host:1", "ws://host:1/?token=secret"])
    t.notRegex(t.throws(() => parseJoinUrl(text), BAD_INPUT).message, /secret/);
  for (const text of ["0.0.0.0", "::", "localhost"]) await t.throwsAsync(checkedNodeAddress(text), BAD_INPUT);
});

test("a token file may end in a line break, and a wrong one is not shown", (t) => {
  const file = join(terminal(t).cwd, "token");
  t.throws(() => givenToken(file), { message: /--token-file .* no such file/ });
  writeFileSync(file, "secret\r\n");
  t.is(givenToken(file), "secret");
  writeFileSync(file, "two secret words");
  t.notRegex(t.throws(() => givenToken(file), BAD_INPUT).message, /secret/);
});

test("flags that cannot apply are refused", async (t) => {
  const live = { mode: "live", workers: 2 };
  const listen = "127.0.0.1";
  const refused = (scenario, options, message) =>
    t.throwsAsync(workersFor(scenario, options), { ...BAD_INPUT, message });
  await refused({ ...live, mode: "stepped" }, { listen }, /mode: live/);
  await refused({ ...live, workers: "auto" }, { listen }, /^workers: /);
  await refused(live, { joinTimeout: "1s" }, /^--join-timeout .* Add --listen/);
  await refused(live, { tokenFile: "token" }, /^--token-file .* Add --listen/);
  await refused(live, { listen, joinTimeout: "60" }, /^--join-timeout: 60 has no unit/);
  t.is(await workersFor(live, {}), undefined);

  delete process.env.SLURM_JOB_NODELIST;
  t.throws(() => sizedForHosts({}, { slurm: true }), { ...BAD_INPUT, message: /not inside an allocation/ });
});
