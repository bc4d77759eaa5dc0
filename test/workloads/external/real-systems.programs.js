import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "gossiplab";
import { readScenario } from "#src/scenario/source.js";
import { scratch } from "../../base/scratch.js";
import { terminal } from "../../support/cli.js";
import { assertAccounted, assertCaptured, packetsIn, programTest } from "./programs.js";

programTest(
  ["serf", "tshark"],
  "32 Serf agents spread an event under loss, follow a new loss, and find a crash",
  async (t) => {
    const shell = terminal(t);
    const serf = shell.start(["run", "serf", "--pcap", "--json", "--out", "run"]);
    await serf.says(/round 50: crash/);
    const { round } = (await shell.run(["loss", "40%", "--json", "--run", "run"])).json();
    const result = (await serf.ended).json();
    t.is(result.verdict, "agrees", result.explanation);
    assertAccounted(t, result);
    t.regex(shell.read("run/tracers.csv"), /^0,\d,50,,32$/m);
    t.true(result.observed.events.failed.afterCrashMs.median > 1000);
    t.regex(shell.read("run/report.html"), /Median ms until a node has a tracer/);

    const packets = packetsIn(join(shell.cwd, "run/traffic.pcapng"), ["frame.comment", "frame.time_epoch"]);
    assertCaptured(
      t,
      packets.map(([comment]) => comment),
      result.datagrams,
    );
    for (const [isAfter, loss] of [
      [false, 0.2],
      [true, 0.4],
    ]) {
      const some = packets.filter(([, seconds]) => 10 * seconds >= round === isAfter);
      const lost = some.filter(([comment]) => comment === "dropped: loss").length / some.length;
      t.true(Math.abs(lost - loss) < 0.05, `${lost} of ${some.length}`);
    }
  },
);

programTest(["serf", "tshark"], "nothing crosses a partition, by UDP or by TCP", async (t) => {
  const out = join(scratch(t).folder, "run");
  const { protocol, params } = readScenario("serf").input;
  // A join is over TCP.
  const across = { ...params, insert: ["sh", "-c", "serf event t{tracer} && serf join n7"] };
  const timeline = [
    { round: 0, partition: "0-5" },
    { round: 2, insert: 0 },
  ];
  const result = await run(
    { protocol, params: across, nodes: 8, warmupRounds: 20, rounds: 30, tracers: 0, timeline, pcap: true },
    { out },
  );
  const reached = result.observed.inserted[0].coverage.mean.at(-1);
  t.true(reached > 1 && reached <= 6);
  const sideOf = (address) => Number(address.split(".")[3]) <= 6;
  const crossing = packetsIn(join(out, "traffic.pcapng"), ["ip.src", "ip.dst", "ip.proto", "frame.comment"])
    .filter(([from, to]) => sideOf(from) !== sideOf(to))
    .map(([, , protocolNumber, comment]) => `${protocolNumber} ${comment}`);
  t.deepEqual([...new Set(crossing)].sort(), ["17 dropped: partition", "6 dropped: partition"]);
});

programTest(
  ["serf"],
  "Serf accuses an agent that is paused for long enough, which then comes back",
  async (t) => {
    const out = join(scratch(t).folder, "run");
    const { protocol, params } = readScenario("serf").input;
    const timeline = [
      { round: 0, pause: 3 },
      { round: 110, unpause: 3 },
    ];
    const events = { ...params.events, joined: "EventMemberJoin: (\\S+)" };
    const settings = { nodes: 4, warmupRounds: 20, rounds: 140, tracers: 0, timeline };
    const result = await run({ protocol, params: { ...params, events }, ...settings }, { out });
    assertAccounted(t, result);
    t.like(result, { overload: null, observed: { events: { failed: { count: 3, aboutRunning: 3 } } } });
    t.regex(readFileSync(join(out, "events.csv"), "utf8"), /3,pause,[^]*failed,3[^]*3,unpause,[^]*joined,3/);
  },
);

programTest(["etcd", "etcdctl"], "three etcd members get through a partition and its healing", async (t) => {
  const { verdict, explanation, observed } = await run("etcd");
  t.is(verdict, "agrees", explanation);
  const reached = observed.inserted[0].coverage.mean;
  t.deepEqual([reached[35], reached.at(-1)], [2, 3]);
});

/** Runs a scenario twice in one folder, which must hold nothing else afterwards. Gives both results. */
async function runTwice(t, scenario) {
  const { folder } = scratch(t);
  const results = [];
  for (const out of ["first", "second"])
    results.push(
      await run(
        { protocol: "external", ...scenario, params: { ...scenario.params, cwd: folder } },
        { out: join(folder, out) },
      ),
    );
  t.deepEqual(readdirSync(folder).sort(), ["first", "second"]);
  return results;
}

programTest(["redis-server", "redis-cli"], "six Redis servers form a cluster, and do so anew", async (t) => {
  const servers = [1, 2, 3, 4, 5, 6].map((host) => `10.0.0.${host}:6379`);
  const params = {
    command: ["redis-server", "--cluster-enabled", "yes", "--protected-mode", "no"],
    ready: "Ready to accept connections",
    insert: ["redis-cli", "--cluster", "create", ...servers, "--cluster-replicas", 1, "--cluster-yes"],
    events: { formed: "Cluster state changed: ok" },
  };
  // Redis refuses to create a cluster out of servers that remember one.
  for (const { observed } of await runTwice(t, { params, nodes: 6, rounds: 80 }))
    t.is(observed.events.formed.count, 6);
});

programTest(["etcd", "etcdctl"], "etcd members keep their default data folders to themselves", async (t) => {
  const { params } = readScenario("etcd").input;
  const events = { stored: "^stored$" };
  // It counts only if the key had no value before.
  const insert = ["sh", "-c", 'test -z "$(etcdctl get t0)" && etcdctl put t0 stored'];
  const scenario = { params: { ...params, insert, events }, nodes: 3, rounds: 40 };
  for (const { observed, notices } of await runTwice(t, scenario)) {
    t.is(observed.events.stored.count, 3);
    t.deepEqual(notices, []);
  }
});

programTest(
  ["python3"],
  "the Python Shuffle agrees with and without loss, and broken copies are told why they do not",
  async (t) => {
    const { input, folder } = readScenario("python-shuffle");
    const source = readFileSync(join(folder, "programs/shuffle.py"), "utf8");
    const bundled = await run("python-shuffle");
    t.is(bundled.verdict, "agrees", bundled.explanation);
    t.true(bundled.checks.some(({ name, verdict }) => name === "reach" && verdict === "agrees"));

    const { save } = scratch(t);
    const edited = (text, rounds) =>
      run({
        ...input,
        params: { ...input.params, command: ["python3", save("shuffle.py", text)] },
        faults: {},
        rounds,
      });
    const lossless = await edited(source, 120);
    t.is(lossless.verdict, "agrees", lossless.explanation);
    for (const [right, wrong, verdict, told] of [
      [
        "in received if",
        "in received[:-1] if",
        "disagrees",
        /of the exchanges that nothing disturbed destroy or make an item/,
      ],
      [
        'node["exchangeSize"]',
        "25",
        "disagrees",
        /the initiator takes 2\d% of the items that only its partner holds, where Shuffle takes 50%/,
      ],
      [/ {8}continue\n(.*)/, "    $1", "inconclusive", /Print holds after every message/],
    ]) {
      const result = await edited(source.replace(right, wrong), 30);
      t.is(result.verdict, verdict);
      t.regex([result.explanation, ...result.diagnosis].join(" "), told);
    }
  },
);
