import test from "ava";
import { sets, terminal } from "../support/cli.js";
import { dropArrivals, twoHosts } from "./hosts.js";

const env = { GOSSIPLAB_TOKEN: "known-to-both-hosts" };
const NODES = 100;

/** The coordinator is on the first host, and there is a worker on each. */
async function startCluster(t, hosts, settings, ...workerFlags) {
  const shell = terminal(t);
  const scenario = sets({ nodes: NODES, period: "500ms", workers: 2, ...settings });
  const args = ["run", ...scenario, "--listen", hosts[0].address, "--json"];
  const coordinator = shell.start(args, { env, via: hosts[0].via });
  const [, url] = await coordinator.says(/--join (\S+)\s/);
  const workers = hosts.map(({ via }) => shell.run(["worker", "--join", url, ...workerFlags], { env, via }));
  return { coordinator, workers };
}

test.serial("the model is told the loss that a real network causes, and agrees", async (t) => {
  const hosts = twoHosts(t);
  const counters = hosts.map((host) => dropArrivals(host, "meta l4proto udp numgen random mod 100 < 20"));
  const { coordinator, workers } = await startCluster(t, hosts, { rounds: 60, "model.loss": "measured" });
  const ran = await coordinator.ended;
  t.is(ran.code, 0, ran.stderr);
  const { observed, predicted, checks, datagrams, exchanges } = ran.json();
  t.log({ loss: observed.loss, transitions: checks.find(({ name }) => name === "transitions") });

  t.is(datagrams.dropped.loss, 0);
  t.is(datagrams.unexplained, counters[0]() + counters[1](), "the ledger misses what nftables dropped");
  // Only an exchange with a peer on the other host can be hit, and a reply only if its request came through.
  const crossing = NODES / 2 / (NODES - 1);
  const request = 0.2 * crossing;
  const expected = { request, reply: (0.2 * 0.8 * crossing) / (1 - request) };
  const chance = 5 * Math.sqrt((request * (1 - request)) / exchanges.started);
  for (const [way, loss] of Object.entries(expected)) {
    const told = predicted.lossByRound[way];
    const meanTold = told.reduce((total, value) => total + value) / told.length;
    for (const found of [observed.loss[way], meanTold])
      t.true(Math.abs(found - loss) < chance, `${way}: ${found} is not ${loss}`);
  }
  t.is(checks.find(({ name }) => name === "transitions").verdict, "agrees");
  for (const worker of workers) t.is((await worker).code, 0);
});

test.serial("when the network falls silent, the run names the worker, and the worker ends", async (t) => {
  const hosts = twoHosts(t);
  const settings = { rounds: 200, timeline: [{ round: 2, loss: 0.1 }] };
  const { coordinator, workers } = await startCluster(t, hosts, settings, "--patience", "15s");
  await coordinator.says(/round 2: /);
  for (const host of hosts) dropArrivals(host, "");

  const ran = await coordinator.ended;
  t.is(ran.code, 1);
  t.regex(ran.json().failure, /^Worker 2 \(.* at 10\.77\.0\.2, nodes 50-99\) hangs/);
  const [near, far] = await Promise.all(workers);
  t.deepEqual([near.code, far.code], [0, 1]);
  t.regex(far.stderr, /coordinator is gone: it has not answered/);
});
