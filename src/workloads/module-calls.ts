import type { MessagePort } from "node:worker_threads";
import type { UserTransitions } from "../model/formulas/user-model.js";
import type { Loss, ModelParameters, PairTransitions } from "../model/table.js";
import type { PlainTopology } from "../topology/topology.js";
import type { CacheExperiment } from "./caches/experiment.js";
import type { GossipProtocol } from "./caches/module/module.js";
import type { HandlerName } from "./messages/protocols/protocol.js";

/** The functions of a module, in the order in which the thread's state numbers them from 1. */
export const FUNCTIONS = ["choosePeer", "prepareMessage", "update", "transitions"] as const;

/** The words of the memory that both threads share. `running` is the number of the function that is, or 0. */
export const STATE = { isAnswered: 0, calls: 1, running: 2, words: 3 } as const;

export interface HostData {
  readonly path: string;
  readonly state: Int32Array;
  readonly port: MessagePort;
}

/** An experiment as it passes between threads. It brings its topology, whose file may have changed by now. */
export type PlainExperiment = Omit<
  CacheExperiment,
  "topology" | "linkTable" | "names" | "protocol" | "model" | "packetBytes" | "startCalibration"
> & {
  readonly topology: PlainTopology;
};

/** What a module exports, but for its functions. */
export interface ModuleOutline extends Pick<GossipProtocol, "items"> {
  readonly transitions?: Exclude<UserTransitions, (parameters: never) => unknown> | string;
  readonly computesTransitions: boolean;
  /** Set for a message protocol. */
  readonly handlers?: readonly HandlerName[];
}

/** What the coordinator asks of the thread that hosts a module. */
export interface HostCalls {
  transitions(parameters: ModelParameters): unknown;
  isRepeatable(experiment: PlainExperiment): boolean;
  startCalibration(id: number, experiment: PlainExperiment): void;
  calibrate(id: number, loss: Loss): { pInx: number | null; transitions: PairTransitions };
  endCalibration(id: number): void;
}

export interface HostCall {
  readonly name: keyof HostCalls;
  readonly parameters: unknown[];
}

export type HostAnswer<Value> = { readonly value: Value } | { readonly failure: string };
