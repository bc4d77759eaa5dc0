import type { Counters } from "../../src/collector/trial-recorder.js";
import type { TrialRecord } from "../../src/engines/trial.js";

export interface TrialProgress {
  readonly trial: number;
  readonly round: number;
  readonly counters: Counters;
}

export interface TrialOutcome {
  /** A trial that fails may still have a record of its first rounds. */
  readonly record: TrialRecord | null;
  readonly failure: Error | null;
}

/** Plays whole trials. One that the run's stop cuts short comes back unfinished. */
export interface TrialRunner {
  /** How many may run at once. */
  readonly lanes: number;
  open(firstTrial: number): Promise<void>;
  run(trial: number, onProgress: (progress: TrialProgress) => void): Promise<TrialOutcome>;
  /** Cuts short the trials under way, if they do not follow the stop by themselves. */
  interrupt?(): void;
  close(): Promise<void>;
}
