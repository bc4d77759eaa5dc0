import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import test from "ava";
import { run } from "gossiplab";
import { LIMITS } from "#src/base/limits.js";
import { scratch } from "../base/scratch.js";
import { LIGHT_MODEL } from "../support/cli.js";
import { assertCaptured, packetsIn, programTest } from "../workloads/external/programs.js";
import { linuxTest } from "../support/tiers.js";

const FAULTS = { loss: 0.1, duplicate: 0.1, corrupt: 0.05, delay: "30ms", links: [{ to: 1, loss: 0.5 }] };
const TIMELINE = [
  { round: 3, crash: 2 },
  { round: 1, pause: "4-6" },
  { round: 4, crash: 4, unpause: 5 },
  { round: 5, partition: "0-3" },
];
const COMMON = { nodes: 8, rounds: 10, warmupRounds: 2, faults: FAULTS, timeline: TIMELINE, pcap: true };
const SHUFFLE = { items: 20, cacheSize: 6, exchangeSize: 3, ...LIGHT_MODEL };

async function captured(t, scenario) {
  const out = join(scratch(t).folder, "run");
  return { result: await run(scenario, { out }), out, path: join(out, "traffic.pcapng") };
}

programTest(
  ["tshark"],
  "a capture has each datagram of the ledger with its fate, over trials and workers",
  async (t) => {
    for (const settings of [
      { ...SHUFFLE, mode: "stepped", trials: 3 },
      { ...SHUFFLE, workers: 2 },
      { protocol: "averaging", mode: "stepped" },
      { protocol: "anti-entropy", workers: 2, trials: 2 },
    ]) {
      const { result, out, path } = await captured(t, { ...COMMON, ...settings });
      const packets = packetsIn(path, ["frame.comment", "ip.checksum.status", "frame.interface_name"]);
      assertCaptured(
        t,
        packets.map(([comment]) => comment),
        result.datagrams,
      );
      t.true(packets.every(([, checksum]) => checksum === "1"));
      t.is(new Set(packets.map(([, , trial]) => trial)).size, result.trials);
      t.false(existsSync(join(out, ".capture")));
    }
  },
  false,
);

programTest(
  ["tshark"],
  "a datagram reads as the manual says, and a capture changes no digest",
  async (t) => {
    const scenario = { ...SHUFFLE, nodes: 8, rounds: 3, mode: "stepped" };
    const { result, path } = await captured(t, { ...scenario, pcap: true });
    t.is(result.stateDigest, (await run(scenario)).stateDigest);
    for (const [from, hex] of packetsIn(path, ["ip.src", "udp.payload"])) {
      const bytes = Buffer.from(hex, "hex");
      t.deepEqual([bytes[0], bytes.readUInt16LE(2), bytes.length], [1, 3, 16 + 2 * 3 + 4]);
      t.is(from, `10.0.0.${1 + bytes.readUInt32LE(8)}`);
    }
  },
  false,
);

programTest(
  ["tcpdump"],
  "tcpdump reads every trial of a capture",
  async (t) => {
    const { result, path } = await captured(t, {
      protocol: "averaging",
      mode: "stepped",
      nodes: 4,
      rounds: 3,
      trials: 3,
      pcap: true,
    });
    const lines = execFileSync("tcpdump", ["-nq", "-Z", userInfo().username, "-r", "-", "udp"], {
      input: readFileSync(path),
      encoding: "utf8",
      stdio: "pipe",
    });
    t.is(lines.trimEnd().split("\n").length, result.datagrams.sent);
  },
  false,
);

linuxTest("a capture stays within its size, and says what it lacks", async (t) => {
  const protocol = { onTick: (node) => node.send(1 - node.id, "x".repeat(60_000)), onMessage() {} };
  const { result, path } = await captured(t, {
    protocol,
    nodes: 2,
    rounds: 1000,
    mode: "stepped",
    pcap: true,
  });
  t.true(statSync(path).size <= LIMITS.captureBytes && statSync(path).size > 0.99 * LIMITS.captureBytes);
  t.regex(result.notices.join(), /bounded at 100 MB. It has 1,66\d packets/);
});

test("a capture is refused where there could be none", async (t) => {
  await t.throwsAsync(run({ pcap: true, mode: "simulated" }), { message: /^pcap: simulated mode sends no/ });
  await t.throwsAsync(run({ pcap: true }), { message: /^pcap: without a run folder/ });
});
