import { createHash } from "node:crypto";
import { VERSION } from "../../src/base/version.js";
import type { LiveEngine } from "../../src/engine/live.js";
import type { HostOptions } from "../../src/engine/node-group.js";
import type { RoundReport } from "../../src/engine/recorder.js";
import type { Addresses } from "../../src/network/directory.js";
import type { Testbed } from "../../src/scenario/experiment.js";
import { fingerprintOfFile, inputPath, moduleFiles } from "../../src/scenario/input-files.js";
import type { Exchange } from "../../src/workloads/caches/nodes/exchange.js";
import type { AnyScenario } from "../../src/workloads/messages/scenario.js";
import type { PackedError } from "../packed-error.js";

type EngineCalls = Pick<
  LiveEngine,
  "connect" | "start" | "apply" | "map" | "deaths" | "view" | "halt" | "activity" | "finish"
>;

/** What a coordinator asks of a worker. From `open` to `finish` is one trial. */
export interface WorkerCalls extends EngineCalls {
  /** The worker's own clock, by which it is told when to start. */
  now(): number;
  /** Gives its `fingerprintOf`. */
  prepare(scenario: AnyScenario): Promise<string>;
  open(options: HostOptions, host: string): Promise<Addresses>;
  watch(exchanges: readonly Exchange[]): void;
}

/** What a worker tells its coordinator. */
export interface CoordinatorCalls {
  report(report: RoundReport): void;
  lastRoundIsOver(): void;
  askForPeers(exchanges: readonly Exchange[]): void;
  fail(error: PackedError): void;
}

/** Each worker builds the experiment for itself, and on another host may do so from other files. */
export function fingerprintOf({ scenario, topology, linkTable }: Testbed): string {
  const { nodes, sites, adjacency } = topology.plain;
  const hash = createHash("sha256").update(`${VERSION} ${nodes} ${sites}`);
  if (linkTable !== null) hash.update(linkTable.values.delaysMs).update(linkTable.values.losses);
  if (adjacency !== null) hash.update(adjacency.offsets).update(adjacency.targets);
  const module = inputPath(scenario, "protocol");
  if (module !== undefined) hash.update(moduleFiles(module).map(fingerprintOfFile).join());
  return hash.digest("hex");
}
