import type * as z from "zod";
import type { Driver, NodeGroup, NodeGroupOptions } from "../engine/node-group.js";
import type { Simulation } from "../engine/trial.js";
import type { Measurement } from "../measurements/measurement.js";
import type { CommonPoint, CommonResult } from "../results/result.js";
import type { Experiment, GivenScenario, Mode, OwnKeys } from "../scenario/scenario.js";

/** Calls that a workload adds to the thread that runs a user's module. Arguments and answers are cloned. */
export type ThreadCalls = Record<string, (...parameters: never[]) => unknown>;

/** How a workload takes a protocol that a user wrote. */
export interface ModuleKind {
  /** The functions that such a module must export. */
  readonly needs: readonly string[];
  /** All the exports that the workload reads. */
  readonly reads: readonly string[];
  /** Whether a program may pass the exports as an object. */
  readonly takesObjects?: boolean;
  owns(exports: Record<string, unknown>): boolean;
  /** Throws an `InputError` about exports that it cannot use. */
  check(name: string, exports: Record<string, unknown>): void;
  threadCalls?(path: string, exports: Record<string, unknown>): ThreadCalls;
}

/** What a protocol's own code adds to each round. Only playing it shows how much. */
export interface RoundContents {
  readonly measures: number;
  readonly eventNames: number;
  /** The rows of events.csv that a round gives. */
  readonly eventRows: number;
}

export interface RunSizes {
  readonly rounds: number;
  /** The tracers of one trial, the inserted ones included. */
  readonly tracers: number;
  /** The rounds that each set of tracers lives, summed over the sets. */
  readonly cohortRounds: number;
  /** The trials that run at once. */
  readonly lanes: number;
  readonly contents: RoundContents;
}

/** The bytes that a run needs beyond those that every run does. */
export interface Footprint {
  /** The sets of series in result.json: the nodes', and each model's. */
  readonly sides: number;
  readonly disk: number;
  /** The coordinator's heap at its fullest. */
  readonly heap: number;
  /** What else there could be fewer of, when that heap is too small. */
  readonly fillsHeap: string;
  /** The memory outside that heap. */
  readonly buffers: { readonly perNode: number; readonly perLane: number; readonly perRun: number };
}

/** What the nodes of a run do. Its `WorkloadView` says how a run of it is shown. */
export interface Workload<Opened extends Experiment = Experiment, Built extends CommonResult = CommonResult> {
  readonly name: Opened["workload"];
  /** Completes "shuffle is …" in a message. */
  readonly title: string;
  /** The values of `protocol` that it has built in. */
  readonly protocols: readonly string[];
  readonly modules?: ModuleKind;
  readonly keys: OwnKeys;
  /** The keys that it has under `tolerance`. */
  readonly tolerances?: z.ZodRawShape;
  /** Why it has no such mode, for each mode that it lacks. */
  readonly refusedModes?: Partial<Record<Mode, string>>;
  /** Its nodes are processes. Only the coordinator starts them, since a worker may get its scenario from afar. */
  readonly startsPrograms?: boolean;
  /**
   * Command prefix, such as `unshare …`, for the process that hosts the nodes.
   * Throws an `InputError` if this machine cannot run them.
   */
  hostCommand?(experiment: Opened): string[];
  /** The built-in protocol that warms the compiler up in place of a user's. Without one, there is no warm-up. */
  readonly standIn?: string;
  /** The handlers that it numbers in `RUNNING_CALL`, so that one which never returns can be named. */
  readonly watchedHandlers?: readonly string[];
  /** The schemas of a resolved scenario, of result.json, and of one round in the API. */
  readonly schemas: {
    readonly scenario: z.ZodType<Opened["scenario"]>;
    readonly result: z.ZodType<Built>;
    readonly point: z.ZodType<CommonPoint>;
  };

  open(given: GivenScenario): Opened;
  nodeGroup(experiment: Opened, options: NodeGroupOptions, driver: Driver): NodeGroup;
  /** A faster way to play a `simulated` trial than through its node group; null if this scenario has none. */
  simulation?(experiment: Opened, trial: number): Simulation | null;
  /** What is counted of its nodes, and what that is held against. */
  measurements(experiment: Opened): Measurement[];
  footprint(experiment: Opened, sizes: RunSizes): Footprint;
  /** Why no run of the experiment has a field that the schema of its result does, with the remedy; or null. */
  lacksField?(experiment: Opened, name: string): string | null;
}
