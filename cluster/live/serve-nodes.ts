import { LiveEngine } from "../../src/engine/live.js";
import type { HostOptions } from "../../src/engine/node-group.js";
import { checkDescriptors } from "../../src/network/capacity.js";
import type { Addresses } from "../../src/network/directory.js";
import { warmUpJit } from "../../src/run/jit-warmup.js";
import type { Exchange } from "../../src/workloads/caches/nodes/exchange.js";
import { hostFor } from "../../src/workloads/list.js";
import type { AnyScenario } from "../../src/workloads/messages/scenario.js";
import type { AnyExperiment } from "../../src/workloads/open.js";
import { packError } from "../packed-error.js";
import { fingerprintOf, type CoordinatorCalls, type WorkerCalls } from "./calls.js";
import { callsOver, type Port } from "./link.js";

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
  open: (scenario: AnyScenario) => Promise<AnyExperiment>,
  logs: string | null = null,
): NodeServer {
  const asks: Exchange[] = [];
  let experiment: AnyExperiment;
  let engine: LiveEngine;
  let close = (): Promise<void> => Promise.resolve();
  let jitWarmup: Promise<void> | undefined;

  const fail = (error: unknown): void => void coordinator.fail.asEvent(packError(error));

  function askForPeer(exchange: Exchange): void {
    if (asks.push(exchange) > 1) return;
    const waitMs = Math.min(LONGEST_ASK_WAIT_MS, experiment.traffic.periodMs / ASKS_PER_ROUND);
    setTimeout(() => void coordinator.askForPeers.asEvent(asks.splice(0)), waitMs);
  }

  async function openEngine(options: HostOptions, host: string): Promise<Addresses> {
    checkDescriptors(options.range.end - options.range.first, "use more workers");
    await (jitWarmup ??= warmUpJit(experiment, options, host));
    engine = new LiveEngine(experiment, (driver) => hostFor(experiment, options, driver, logs), {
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
  });
  return { fail, close: () => close() };
}
