// The thread that hosts a worker's nodes. It has an event loop to itself, so nothing else can delay a tick.
import { parentPort } from "node:worker_threads";
import { LiveEngine } from "../../src/engines/live.js";
import { checkDescriptors } from "../../src/network/capacity.js";
import { openExperiment, type Experiment } from "../../src/scenario/experiment.js";
import { packError } from "../packed-error.js";
import { fingerprintOf, type CoordinatorCalls, type WorkerCalls } from "./calls.js";
import { callsOver } from "./link.js";

let experiment: Experiment;
let engine: LiveEngine;

const calls: WorkerCalls = {
  now: () => performance.now(),
  async prepare(scenario) {
    experiment = await openExperiment(scenario, process.cwd());
    return fingerprintOf(experiment);
  },
  open(options, host) {
    checkDescriptors(options.range.end - options.range.first, "use more workers");
    engine = new LiveEngine(experiment, options, {
      onReport: (report) => void coordinator.report.asEvent(report),
      onLastRound: () => void coordinator.lastRoundIsOver.asEvent(),
      askForPeer: (exchange) => void coordinator.askForPeer.asEvent({ ...exchange }),
      onError: fail,
    });
    return engine.open(host);
  },
  connect: (cluster) => engine.connect(cluster),
  start: (zeroMs) => engine.start(zeroMs),
  command: (change, round) => engine.command(change, round),
  watch: (exchange) => engine.watch(exchange),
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

function fail(error: unknown): void {
  void coordinator.fail.asEvent(packError(error));
}

process.on("uncaughtException", fail);
