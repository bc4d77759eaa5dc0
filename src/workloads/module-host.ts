// The thread in which a user's module runs on the coordinator's behalf.
import { basename } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../base/errors.js";
import { NodeNames } from "../faults/node-set.js";
import { confineThread, muted } from "../scenario/user-module.js";
import { revivedTopology } from "../topology/spread.js";
import type { CacheExperiment } from "./caches/experiment.js";
import { importModule, isCacheModule, type GossipProtocol } from "./caches/module/module.js";
import { isRepeatable } from "./caches/module/repeatability.js";
import { adaptUserProtocol } from "./caches/module/user-protocol.js";
import { Calibration } from "./caches/prediction/calibration.js";
import { HANDLERS } from "./messages/protocols/protocol.js";
import {
  FUNCTIONS,
  STATE,
  type HostAnswer,
  type HostCall,
  type HostCalls,
  type HostData,
  type ModuleOutline,
  type PlainExperiment,
} from "./module-calls.js";

const { path, state, port } = workerData as HostData;

/** Shows the coordinator which function is running, so that it can tell an endless loop from a long calibration. */
function watched(module: GossipProtocol): GossipProtocol {
  const functions = FUNCTIONS.flatMap((name, index) => {
    const exported: unknown = Reflect.get(module, name);
    if (typeof exported !== "function") return [];
    const run = (...parameters: unknown[]): unknown => {
      Atomics.add(state, STATE.calls, 1);
      Atomics.store(state, STATE.running, index + 1);
      try {
        return exported.apply(module, parameters);
      } finally {
        Atomics.store(state, STATE.running, 0);
      }
    };
    return [[name, run] as const];
  });
  return { ...module, ...Object.fromEntries(functions) };
}

function callsFor(module: GossipProtocol): HostCalls {
  const protocol = adaptUserProtocol(basename(path), module);
  const calibrations = new Map<number, Calibration>();
  const revived = (plain: PlainExperiment): CacheExperiment => {
    const topology = revivedTopology(plain.topology);
    const names = new NodeNames(topology, plain.scenario.seed);
    return { ...plain, topology, linkTable: null, names, protocol, model: null } as CacheExperiment;
  };
  return {
    transitions: (parameters) =>
      typeof module.transitions === "function" ? module.transitions(parameters) : null,
    isRepeatable: (experiment) => muted(() => isRepeatable(revived(experiment))),
    startCalibration: (id, experiment) => void calibrations.set(id, new Calibration(revived(experiment))),
    calibrate(id, loss) {
      const calibration = calibrations.get(id);
      if (calibration === undefined) throw new Error("The calibration trial has ended.");
      calibration.play(loss);
      return { pInx: calibration.pInx, transitions: calibration.transitions() };
    },
    endCalibration: (id) => void calibrations.delete(id),
  };
}

/** Only data can pass between threads. A function in a table thus arrives as null, and is refused as any bad cell is. */
const asData = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value) ?? "null") as Value;

function serve(calls: HostCalls): void {
  port.on("message", ({ name, parameters }: HostCall) => {
    try {
      const value = (calls[name] as (...given: unknown[]) => unknown)(...parameters);
      port.postMessage({ value: name === "transitions" ? asData(value) : value });
    } catch (error) {
      port.postMessage({ failure: messageOf(error) });
    }
    Atomics.store(state, STATE.isAnswered, 1);
    Atomics.notify(state, STATE.isAnswered);
  });
}

async function load(): Promise<HostAnswer<ModuleOutline>> {
  const module = await importModule(path);
  // The workers report what the module's own timers throw. Here it would only leave a call unanswered.
  process.on("uncaughtException", () => undefined);
  if (!isCacheModule(module))
    return {
      value: { computesTransitions: false, handlers: HANDLERS.filter((name) => module[name] !== undefined) },
    };
  const { items, transitions } = module;
  const computesTransitions = typeof transitions === "function";
  serve(callsFor(watched(module)));
  const table = computesTransitions || transitions === undefined ? undefined : asData(transitions);
  return { value: { items, computesTransitions, transitions: table } };
}

confineThread();
parentPort?.postMessage(await load().catch((error: unknown) => ({ failure: messageOf(error) })));
