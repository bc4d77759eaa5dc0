import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { startCluster } from "gossiplab";
import { assertBalanced } from "../support/ledger.js";
import { linuxTest } from "../support/tiers.js";

const SHUFFLE_TABLES = new Map([
  [
    0,
    [
      [1, 0, 0, 0],
      [0, 0.5, 0.4444, 0.0556],
      [0, 0.4444, 0.5, 0.0556],
      [0, 0.2222, 0.2222, 0.5556],
    ],
  ],
  [
    0.2,
    [
      [1, 0, 0, 0],
      [0.0711, 0.6089, 0.2844, 0.0356],
      [0, 0.2844, 0.6, 0.1156],
      [0, 0.1422, 0.1778, 0.68],
    ],
  ],
]);

function ownUdpSockets() {
  const target = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return "closed since it was listed";
    }
  };
  const own = new Set(readdirSync("/proc/self/fd").map(target));
  // The kernel's list skips rows if other processes close sockets while it is read, so several reads are joined.
  const rows = Array.from({ length: 10 }, () => readFileSync("/proc/net/udp", "utf8").split("\n")).flat();
  const inodes = new Set(rows.map((line) => line.trim().split(/\s+/)[9]));
  return [...inodes].filter((inode) => own.has(`socket:[${inode}]`)).length;
}

const receivedByKernel = () => Number(/^Udp: (\d+)/m.exec(readFileSync("/proc/net/snmp", "utf8"))[1]);

for (const [loss, table] of SHUFFLE_TABLES)
  linuxTest(`400 real sockets at ${100 * loss}% loss give the paper's table`, async (t) => {
    const before = receivedByKernel();
    const cluster = await startCluster({ nodes: 400, period: "200ms", faults: { loss } });
    t.teardown(() => cluster.stop());
    t.is(ownUdpSockets(), 400);
    // A busy machine misses ticks, and then takes more rounds to make as many exchanges.
    for (let round = 1; (await cluster.waitForRound(round)).exchanges.started < 8000; round++);
    const result = await cluster.stop();

    t.is(ownUdpSockets(), 0);
    t.true(receivedByKernel() - before >= result.datagrams.delivered);
    assertBalanced(t, result);
    const gaps = table.flatMap((row, from) =>
      row.map((cell, to) => Math.abs(result.observed.transitions[from][to] - cell)),
    );
    t.true(Math.max(...gaps) < 0.02, `gaps: ${gaps}`);
  });
