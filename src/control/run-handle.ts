import type { ExchangeCounts } from "../collector/tally.js";
import type { NodeView } from "../engines/live.js";
import type { Change, Faults } from "../faults/settings.js";
import type { Datagrams } from "../network/ledger.js";
import type { RecordedChange, Result } from "../results/result.js";
import type { Experiment } from "../scenario/experiment.js";
import type { Mode } from "../scenario/schema.js";
import type { RoundPoint } from "../validation/analysis.js";
import type { Overload } from "../validation/overload.js";

/** `predicting` follows the trials of a run that is not steerable: the model then runs beside them. */
export type Phase = "running" | "predicting" | "finished";

export interface Status {
  readonly name: string;
  readonly mode: Mode;
  readonly phase: Phase;
  /** True for a live run of one trial. Only such a run takes changes, and shows its map and its nodes. */
  readonly steerable: boolean;
  /** The round under way; negative in the warm-up. */
  readonly round: number;
  /** Null for `unlimited`. */
  readonly rounds: number | null;
  readonly trialsDone: number;
  readonly trials: number;
  /** The share of the work that is done; null for `unlimited`. */
  readonly progress: number | null;
  readonly nodes: number;
  readonly nodesUp: number;
  /** Born so far in a trial, and numbered from 0. */
  readonly tracers: number;
  readonly faults: Faults;
  readonly exchanges: ExchangeCounts;
  readonly datagrams: Datagrams;
  readonly overload: Overload | null;
  /** The last round that has been held against the model. */
  readonly latest: RoundPoint | null;
}

export interface AppliedChange {
  /** The change holds from the start of this round. */
  readonly round: number;
  readonly change: Change;
  readonly faults: Faults;
  /** The numbers of the tracers that it inserted. */
  readonly inserted: number[];
}

export type RunEvent =
  /** The status has changed. */
  | { readonly type: "progress" }
  | { readonly type: "round"; readonly point: RoundPoint }
  | { readonly type: "change"; readonly change: RecordedChange }
  | { readonly type: "end"; readonly result: Result };

/** The request was fine, but this run cannot serve it: it has ended, or is not steerable. */
export class NotSteerable extends Error {
  override readonly name = "NotSteerable";
}

/** A run under way, as the control API and the command line see it. */
export interface RunHandle {
  readonly experiment: Experiment;
  /** Never rejects: a run that fails has a result with `failure` set. */
  readonly finished: Promise<Result>;
  status(): Status;
  /** The final result once there is one. Its cost grows with the rounds, so ask at most once a second. */
  resultSoFar(): Result;
  /** The latest rounds, oldest first. */
  history(): readonly RoundPoint[];
  changes(): readonly RecordedChange[];
  /** Resolves when the change is in force. */
  apply(change: Change): Promise<AppliedChange>;
  /** One of `MAP_STATES` for each node. */
  map(tracer: number): Promise<string>;
  view(node: number): Promise<NodeView>;
  stop(): void;
  /** Returns the function that unsubscribes. */
  subscribe(listener: (event: RunEvent) => void): () => void;
}
