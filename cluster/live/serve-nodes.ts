import { MessageChannel } from "node:worker_threads";
import { LiveEngine } from "../../src/engine/live.js";
import type { Exchange, NodeGroupOptions } from "../../src/engine/node-group.js";
import { checkDescriptors, LOOPBACK, type Addresses } from "../../src/network/sockets.js";
import { warmUpJit } from "../../src/run/jit-warmup.js";
import type { Experiment } from "../../src/scenario/experiment.js";
import type { CommonScenario } from "../../src/scenario/schema.js";
import { workloadOf } from "../../src/workloads/list.js";
import { packError } from "../packed-error.js";
import {
  callsOver,
  fingerprintOf,
  type CoordinatorCalls,
  type Port,
  type WorkerCalls,
  type WorkerLink,
} from "./link.js";

/** Asks go in batches, since a message to another worker costs more than the exchange that it is about. */
const ASKS_PER_ROUND = 10;
const LONGEST_ASK_WAIT_MS = 25;

export interface NodeServer {
  fail: (error: unknown) => void;
  close(): Promise<void>;
}

/** Hosts nodes in this thread, for the coordinator at the other end of `port`. `logs` is for the standard error of programs. */
export function serveNodes(
  port: Port,
  open: (scenario: CommonScenario) => Promise<Experiment>,
  logs: string | null = null,
): NodeServer {
  const asks: Exchange[] = [];
  let experiment: Experiment;
  let engine: LiveEngine;
  let close = (): Promise<void> => Promise.resolve();
  let jitWarmup: Promise<void> | undefined;

  const fail = (error: unknown): void => void coordinator.fail.asEvent(packError(error));

  function askForPeer(exchange: Exchange): void {
    if (asks.push(exchange) > 1) return;
    const waitMs = Math.min(LONGEST_ASK_WAIT_MS, experiment.traffic.periodMs / ASKS_PER_ROUND);
    setTimeout(() => void coordinator.askForPeers.asEvent(asks.splice(0)), waitMs);
  }

  async function openEngine(options: NodeGroupOptions, host: string): Promise<Addresses> {
    checkDescriptors(options.range.end - options.range.first, "use more workers");
    await (jitWarmup ??= warmUpJit(experiment, options, host));
    engine = new LiveEngine(
      experiment,
      (driver) => workloadOf(experiment).nodeGroup(experiment, { ...options, logs }, driver),
      {
        onReport: (report) => void coordinator.report.asEvent(report),
        onLastRound: () => void coordinator.lastRoundIsOver.asEvent(),
        askForPeer,
        onError: fail,
      },
    );
    close = () => engine.close();
    return engine.open(host);
  }

  const coordinator = callsOver<CoordinatorCalls, WorkerCalls>(port, {
    now: () => performance.now(),
    prepare: async (scenario) => fingerprintOf((experiment = await open(scenario))),
    open: openEngine,
    connect: (cluster) => engine.connect(cluster),
    start: (zeroMs) => engine.start(zeroMs),
    apply: (change, round) => engine.apply(change, round),
    watch: (exchanges) => exchanges.forEach((exchange) => engine.watch(exchange)),
    map: (tracer) => engine.map(tracer),
    deaths: () => engine.deaths(),
    view: (node) => engine.view(node),
    halt: () => engine.halt(),
    activity: () => engine.activity(),
    finish: () => engine.finish(),
  });
  return { fail, close: () => close() };
}

/** A worker in the coordinator's own thread, for a protocol object and for programs. */
export function inlineWorker(experiment: Experiment, logs: string | null): WorkerLink {
  const { port1: near, port2: far } = new MessageChannel();
  const server = serveNodes(
    { post: (message) => far.postMessage(message), onMessage: (listener) => far.on("message", listener) },
    () => Promise.resolve(experiment),
    logs,
  );
  return {
    location: `pid ${process.pid}`,
    host: LOOPBACK,
    post: (message) => near.postMessage(message),
    onMessage: (listener) => near.on("message", listener),
    ended: new Promise((resolve) => near.once("close", () => resolve("it was closed"))),
    close: () => server.close().finally(() => near.close()),
  };
}
