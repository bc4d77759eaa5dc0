import { MessageChannel } from "node:worker_threads";
import { callsOver, portOf, type Port } from "../../src/base/calls.js";
import { packError } from "../../src/base/packed-error.js";
import { LiveEngine } from "../../src/engine/live.js";
import type { Exchange, NodeGroupOptions } from "../../src/engine/node-group.js";
import { checkDescriptors, LOOPBACK, socketCapacity, type Addresses } from "../../src/network/sockets.js";
import type { CommonScenario, Experiment } from "../../src/scenario/scenario.js";
import { nodeGroupFor, workloadOf } from "../../src/workloads/list.js";
import { openExperiment } from "../../src/workloads/open.js";
import { fingerprintOf } from "./link.js";
import type { CoordinatorCalls, WorkerCalls, WorkerLink } from "./link.js";

/** Up to this many exchanges a second, even code that is not yet compiled keeps the period. */
const COLD_RATE = 2000;
const NODES = 250;
/** On a slow machine a trial ends after its rounds, which take two seconds. */
const SETTINGS = { nodes: NODES, period: "25ms", rounds: 80, faults: { loss: 0.02 } };
/** Exchanges in the first throwaway trials. With only one trial, V8 would compile for its very objects, and start again for the run's. */
const SHORT_TRIALS = [500, 500];
/** The last trial has a second of the run's exchanges, up to this many: a lighter load needs less compiled code. */
const LONGEST_TRIAL = 6000;

async function playThrowaway(
  experiment: Experiment,
  runId: number,
  host: string,
  exchanges: number,
): Promise<void> {
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const options = { trial: 0, runId, range: { first: 0, end: NODES } };
  const engine = new LiveEngine(experiment, nodeGroupFor(experiment, options), {
    onReport: (report) => report.exchanges.started >= exchanges && end(),
    onLastRound: end,
    askForPeer: () => undefined,
    onError: end,
  });
  try {
    await engine.connect([await engine.open(host)]);
    engine.start(performance.now());
    await ended;
  } finally {
    await engine.close();
  }
}

/**
 * Plays a few small trials and throws them away. Until V8 has compiled the nodes' code it is several times
 * slower, and a heavily loaded worker would miss the ticks of its first rounds.
 */
async function warmUpJit(real: Experiment, { runId }: NodeGroupOptions, host: string): Promise<void> {
  const { protocol, nodes } = real.scenario;
  const workload = workloadOf(real);
  // The rate is that of the whole cluster, since its workers and the model may share a few cores.
  const rate = (1000 * nodes) / real.traffic.periodMs;
  if (workload.standIn === undefined || rate <= COLD_RATE || socketCapacity() < NODES) return;
  // A user's module may keep state, so it must see no exchange but those of the run.
  const standIn = workload.protocols.includes(protocol) ? protocol : workload.standIn;
  for (const exchanges of [...SHORT_TRIALS, Math.min(rate, LONGEST_TRIAL)]) {
    const experiment = await openExperiment({ ...SETTINGS, protocol: standIn }, ".");
    await playThrowaway(experiment, (runId ^ 1) >>> 0, host, exchanges);
  }
}

/** Asks go in batches, since a message to another worker costs more than the exchange that it is about. */
const ASKS_PER_ROUND = 10;
const LONGEST_ASK_WAIT_MS = 25;

export interface NodeServer {
  fail: (error: unknown) => void;
  close(): Promise<void>;
}

/** Hosts nodes in this thread, for the coordinator at the other end of `port`. */
export function serveNodes(port: Port, open: (scenario: CommonScenario) => Promise<Experiment>): NodeServer {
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
    engine = new LiveEngine(experiment, nodeGroupFor(experiment, options), {
      onReport: (report) => void coordinator.report.asEvent(report),
      onLastRound: () => void coordinator.lastRoundIsOver.asEvent(),
      askForPeer,
      onError: fail,
    });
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
    reads: () => engine.reads(),
  });
  return { fail, close: () => close() };
}

/** A worker in the coordinator's own thread, for a protocol object and for Maelstrom's programs. */
export function inlineWorker(experiment: Experiment): WorkerLink {
  const { port1: near, port2: far } = new MessageChannel();
  const server = serveNodes(portOf(far), () => Promise.resolve(experiment));
  return {
    location: `pid ${process.pid}`,
    host: LOOPBACK,
    ...portOf(near),
    ended: new Promise((resolve) => near.once("close", () => resolve("it was closed"))),
    close: () => server.close().finally(() => near.close()),
  };
}
