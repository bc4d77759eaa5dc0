import { createHash } from "node:crypto";
import type { Port } from "../../src/base/calls.js";
import type { PackedError } from "../../src/base/packed-error.js";
import { VERSION } from "../../src/base/version.js";
import type { LiveEngine } from "../../src/engine/live.js";
import type { Exchange, NodeGroupOptions } from "../../src/engine/node-group.js";
import type { RoundReport } from "../../src/engine/recorder.js";
import type { Addresses } from "../../src/network/sockets.js";
import { fingerprintOfFile, inputPath, moduleFiles } from "../../src/scenario/input-files.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";

/** The coordinator's end of the control channel to one worker. No fault applies to it. */
export interface WorkerLink extends Port {
  /** Tells users which one it is, such as `pid 4711`. */
  readonly location: string;
  /** The address that its nodes bind. */
  readonly host: string;
  /** Resolves, with the reason in a few words, when the worker is gone. */
  readonly ended: Promise<string>;
  /** Tells a worker that has a user of its own why the run does not begin. */
  dismiss?(reason: string, kind: "givenUp" | "refused"): Promise<void>;
  /** Ends the worker, even one that hangs. */
  close(): Promise<void>;
}

/** Where the workers of a live run come from. */
export type WorkerSupply = (stopped: AbortSignal) => Promise<WorkerLink[]>;

type EngineCalls = Pick<
  LiveEngine,
  "connect" | "start" | "apply" | "map" | "deaths" | "view" | "halt" | "activity" | "finish" | "reads"
>;

/** What a coordinator asks of a worker. From `open` to `finish` is one trial. */
export interface WorkerCalls extends EngineCalls {
  /** The worker's own clock, by which it is told when to start. */
  now(): number;
  /** Gives its `fingerprintOf`. */
  prepare(scenario: CommonScenario): Promise<string>;
  open(options: NodeGroupOptions, host: string): Promise<Addresses>;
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
export function fingerprintOf({ scenario, topology, linkTable }: Experiment): string {
  const { nodes, sites, adjacency } = topology.plain;
  const hash = createHash("sha256").update(`${VERSION} ${nodes} ${sites}`);
  if (linkTable !== null) hash.update(linkTable.requests.delaysMs).update(linkTable.requests.losses);
  if (adjacency !== null) hash.update(adjacency.offsets).update(adjacency.targets);
  const module = inputPath(scenario, "protocol");
  if (module !== undefined) hash.update(moduleFiles(module).map(fingerprintOfFile).join());
  return hash.digest("hex");
}
