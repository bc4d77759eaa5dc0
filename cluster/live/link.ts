import { createHash } from "node:crypto";
import { createBirpc, type BirpcReturn } from "birpc";
import { VERSION } from "../../src/base/version.js";
import type { LiveEngine } from "../../src/engine/live.js";
import type { Exchange, NodeGroupOptions } from "../../src/engine/node-group.js";
import type { RoundReport } from "../../src/engine/recorder.js";
import type { Addresses } from "../../src/network/sockets.js";
import { fingerprintOfFile, inputPath, moduleFiles } from "../../src/scenario/input-files.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { packError, unpackError, type PackedError } from "../packed-error.js";

/** A channel that carries structured clones, in order. */
export interface Port {
  post(message: unknown): void;
  onMessage(listener: (message: unknown) => void): void;
}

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

interface RpcMessage<Failure> {
  readonly e?: Failure;
}

/** Lets each end of a port call the other's functions. Calls have no time limit: a heartbeat finds a dead end. */
export function callsOver<Remote extends object, Local extends object>(
  port: Port,
  local: Local,
): BirpcReturn<Remote, Local> {
  return createBirpc<Remote, Local>(local, {
    post: (message) => port.post(message),
    on: (listener) => port.onMessage(listener),
    serialize: (message: RpcMessage<unknown>) =>
      message.e === undefined ? message : { ...message, e: packError(message.e) },
    deserialize: (message: RpcMessage<PackedError>) =>
      message.e === undefined ? message : { ...message, e: unpackError(message.e) },
    timeout: -1,
  });
}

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
