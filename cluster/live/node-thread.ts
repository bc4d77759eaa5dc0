// The thread that hosts a worker's nodes. It has an event loop to itself, so nothing else can delay a tick.
import { parentPort } from "node:worker_threads";
import { LiveEngine } from "../../src/engines/live.js";
import { warmUpJit } from "../../src/engines/jit-warmup.js";
import { msOf } from "../../src/input/units.js";
import { checkDescriptors } from "../../src/network/capacity.js";
import type { Exchange } from "../../src/node/exchange.js";
import { confineThread } from "../../src/scenario/confine.js";
import { openExperiment, type Experiment } from "../../src/scenario/experiment.js";
import { packError } from "../packed-error.js";
import { fingerprintOf, type CoordinatorCalls, type WorkerCalls } from "./calls.js";
import { callsOver } from "./link.js";

/** Asks go in batches, since a message to another worker costs more than the exchange that it is about. */
const ASKS_PER_ROUND = 10;
const LONGEST_ASK_WAIT_MS = 25;

const asks: Exchange[] = [];
let experiment: Experiment;
let engine: LiveEngine;
let jitWarmup: Promise<void> | undefined;

const calls: WorkerCalls = {
  now: () => performance.now(),
  async prepare(scenario) {
    experiment = await openExperiment(scenario, process.cwd());
    return fingerprintOf(experiment);
  },
  async open(options, host) {
    checkDescriptors(options.range.end - options.range.first, "use more workers");
    await (jitWarmup ??= warmUpJit(experiment.scenario, options, host));
    engine = new LiveEngine(experiment, options, {
      onReport: (report) => void coordinator.report.asEvent(report),
      onLastRound: () => void coordinator.lastRoundIsOver.asEvent(),
      askForPeer,
      onError: fail,
    });
    return engine.open(host);
  },
  connect: (cluster) => engine.connect(cluster),
  start: (zeroMs) => engine.start(zeroMs),
  apply: (change, round) => engine.apply(change, round),
  watch: (exchanges) => exchanges.forEach((exchange) => engine.watch(exchange)),
  map: (tracer) => engine.map(tracer),
  view: (node) => engine.view(node),
  halt: () => engine.halt(),
  activity: () => engine.activity(),
  finish: () => engine.finish(),
};

const coordinator = callsOver<CoordinatorCalls, WorkerCalls>(
  {
    post: (message) => parentPort?.postMessage(message),
    onMessage: (listener) => parentPort?.on("message", listener),
  },
  calls,
);

function askForPeer(exchange: Exchange): void {
  if (asks.push(exchange) > 1) return;
  const waitMs = Math.min(LONGEST_ASK_WAIT_MS, msOf(experiment.scenario.period) / ASKS_PER_ROUND);
  setTimeout(() => void coordinator.askForPeers.asEvent(asks.splice(0)), waitMs);
}

function fail(error: unknown): void {
  void coordinator.fail.asEvent(packError(error));
}

process.on("uncaughtException", fail);
confineThread();
