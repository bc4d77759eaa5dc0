// The part of the benchmark for programs on their own sockets. They need all cores, so nothing here is pinned.
import { fileURLToPath } from "node:url";
import { run } from "gossiplab";
import { table } from "#src/base/terminal.js";
import { decimal } from "#src/base/words.js";
import { readScenario } from "#src/scenario/source.js";
import { bareDgram } from "./bare-dgram.js";

const [ECHO, PROBE] = ["echo.js", "../workloads/external/probe.py"].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);
const AGENTS = [128, 160, 192, 256, 320, 400, 500];

const pair = (command, settings) =>
  run({ protocol: "external", params: { command, ready: "ready" }, nodes: 2, ...settings });

async function measured(program, name, settings) {
  const { observed } = await pair(["python3", PROBE, program], settings);
  return observed.measures[name].mean.at(-1);
}

/** The cluster is kept if the machine keeps up, no running agent is declared failed, and the events arrive. */
async function serfRow(nodes) {
  const { protocol, params, faults, tracers } = readScenario("serf").input;
  const settings = { protocol, params, faults, tracers, nodes, warmupRounds: 100, rounds: 200 };
  const { overload, observed, datagrams } = await run(settings).catch(({ message }) => ({
    overload: { reasons: [message] },
  }));
  if (overload !== null) return [nodes, "no", overload.reasons[0].split("\n")[0]];
  const { residue, latencyMs, events } = observed;
  const isKept = events.failed.count === 0 && residue < 0.03;
  return [
    nodes,
    isKept ? "yes" : "no",
    `${decimal(datagrams.sent / 20, 0)} packets/s, residue ${decimal(residue)}, median ${decimal(latencyMs.median, 0)} ms, ${events.failed.count} failed`,
  ];
}

export async function programs(repeats, median) {
  const turns = [];
  while (turns.length < repeats) {
    const bare = 2 * (await bareDgram(2500, 150_000));
    const { datagrams } = await pair([process.execPath, ECHO], { rounds: 100 });
    const relayed = datagrams.delivered / 10;
    const roundTripMs = await measured("round_trip", "medianMs", { rounds: 50, faults: { delay: "25ms" } });
    const bits = await measured("transfer", "bitsPerSecond", { rounds: 100, faults: { rate: "1Mbit" } });
    turns.push([bare, relayed, relayed / bare, roundTripMs, bits]);
  }
  const rows = [
    ["bare dgram, datagrams/s", 0],
    ["relayed, packets/s", 0],
    ["× bare dgram", 2],
    ["round trip with 25 ms of delay, ms", 1],
    ["TCP under 1Mbit, bit/s", 0],
  ].map(([title, places], index) => [title, decimal(median(turns.map((turn) => turn[index])), places)]);
  const clusters = [];
  for (const nodes of AGENTS) if (clusters.at(-1)?.[1] !== "no") clusters.push(await serfRow(nodes));
  return [
    ...table(rows),
    "",
    ...table([["Serf agents", "kept", "at 20% loss"], ...clusters.map((row) => row.map(String))], 3),
  ];
}
