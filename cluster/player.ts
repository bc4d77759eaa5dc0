import type { Logger } from "pino";
import type { RunEvent, RunHandle, Status } from "../src/control/run-handle.js";
import type { Findings } from "../src/results/findings.js";
import type { Experiment } from "../src/scenario/experiment.js";

export type Progress = Pick<
  Status,
  "round" | "progress" | "nodesUp" | "tracers" | "faults" | "exchanges" | "datagrams"
>;
export type Steering = Pick<RunHandle, "apply" | "map" | "view" | "changes">;

/** What a run gives to its player. */
export interface Stage {
  readonly experiment: Experiment;
  readonly findings: Findings;
  readonly log: Logger;
  /** Aborts when the run is to end early. */
  readonly stopped: AbortSignal;
  emit(event: RunEvent): void;
}

/** Plays the trials of a run, and hands what they show to its findings. */
export interface Player {
  /** Null unless the run is one live trial. */
  readonly steering: Steering | null;
  /** Takes what the trials need, so that a lack of it is found before they begin. */
  open(): Promise<void>;
  /** True if every round of every trial was played. When it fails, the findings keep what came before. */
  play(): Promise<boolean>;
  progress(): Progress;
  close(): Promise<void>;
}
