import type { Death, NodeView } from "../../engine/node-view.js";
import type { Change, Faults } from "../../faults/change-schema.js";
import type { AppliedChange, RunStatus } from "../../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../../results/result.js";
import type { Experiment } from "../../scenario/experiment.js";

export type RunEvent =
  /** The status has changed. */
  | { readonly type: "progress" }
  | { readonly type: "round"; readonly point: CommonPoint }
  | { readonly type: "change"; readonly change: RecordedChange }
  | { readonly type: "end"; readonly result: CommonResult };

/** The request was fine, but this run cannot serve it: it has ended, or is not steerable. */
export class NotSteerable extends Error {
  override readonly name = "NotSteerable";
}

/** What users can do to the nodes of a live trial. */
export interface Steering {
  /** Resolves when the change is in force. A function is given the faults that the change will meet. */
  apply(change: Change | ((inForce: Faults) => Change)): Promise<AppliedChange>;
  /** One of `MAP_STATES` for each node. */
  map(tracer: number): Promise<string>;
  deaths(): Promise<Death[]>;
  view(node: number): Promise<NodeView>;
}

/** A run under way, as the control API and the command line see it. */
export interface RunHandle {
  readonly experiment: Experiment;
  /** Never rejects: a run that fails has a result with `failure` set. */
  readonly finished: Promise<CommonResult>;
  status(): RunStatus;
  /** The final result once there is one. Its cost grows with the rounds, so ask at most once a second. */
  resultSoFar(): CommonResult;
  /** The latest rounds, oldest first. */
  history(): readonly CommonPoint[];
  changes(): readonly RecordedChange[];
  /** Throws `NotSteerable` unless the run is one live trial. */
  steering(): Steering;
  stop(): void;
  /** Returns the function that unsubscribes. */
  subscribe(listener: (event: RunEvent) => void): () => void;
}
