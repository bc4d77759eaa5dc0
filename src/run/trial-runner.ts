import { randomInt } from "node:crypto";
import type { Logger } from "pino";
import type { Counters } from "../engine/counters.js";
import type { RoundListener } from "../engine/recorder.js";
import { runSimulation, type TrialControl, type TrialPlan, type TrialRecord } from "../engine/trial.js";
import { runOnVirtualClock } from "../engine/virtual-clock.js";
import type { Change, TimedChange } from "../faults/changes.js";
import type { ResultBuilder } from "../measurements/result-builder.js";
import { boundsOnlyTracers } from "../scenario/expect.js";
import type { Experiment } from "../scenario/scenario.js";
import { nodeGroupFor, workloadOf } from "../workloads/list.js";
import { recorderFor } from "../workloads/measuring.js";
import type { RunEvent, Steering } from "./api/run-handle.js";

/** What a run shares with those that play its trials. */
export interface RunContext {
  readonly experiment: Experiment;
  readonly results: ResultBuilder;
  readonly log: Logger;
  /** The path of the run folder, if there is one. */
  readonly folderPath: string | null;
  /** Aborts when the run is to end early. */
  readonly stopped: AbortSignal;
  /** The commands that the run was given before it was interrupted. */
  readonly commands: readonly TimedChange[];
  emit(event: RunEvent): void;
}

export interface TrialProgress {
  readonly trial: number;
  readonly round: number;
  readonly counters: Counters;
  /** Datagrams that have been missing for rounds. Only a live trial can have any while it runs. */
  readonly unexplained?: number;
}

export interface TrialOutcome {
  /** A trial that fails may still have a record of its first rounds. */
  readonly record: TrialRecord | null;
  readonly failure: Error | null;
}

/** Hears of a live trial's rounds as they happen. Its record then leaves them out. */
export interface LiveObserver extends RoundListener {
  /** The first worker has begun a round. All workers apply the same changes, so it speaks for them. */
  onRoundStart?(changes: readonly Change[]): void;
  onOpen?(nodes: LiveNodes): void;
}

/** The nodes of a live trial, over all its workers. */
export interface LiveNodes extends Omit<Steering, "apply" | "paused" | "lastMaps"> {
  /** The round from which each worker applies `change`, by default the soonest; null from one whose trial ended first. */
  apply(change: Change, round?: number): Promise<(number | null)[]>;
}

/** Plays whole trials. One that the run's stop cuts short comes back unfinished. */
export interface TrialRunner {
  /** How many may run at once. */
  readonly lanes: number;
  /** Takes what the trials need, so that a lack of it is found before they begin. */
  open(firstTrial: number, observer: LiveObserver | null): Promise<void>;
  run(trial: number): Promise<TrialOutcome>;
  underWay(): TrialProgress[];
  /** Cuts short the trials under way, if they do not follow the stop by themselves. */
  interrupt?(): void;
  close(): Promise<void>;
}

/** Plays a stepped or simulated trial in this thread. */
export async function playTrial(
  experiment: Experiment,
  trial: number,
  control: TrialControl,
  folder: string | null = null,
): Promise<TrialRecord> {
  const { mode, nodes, warmupRounds } = experiment.scenario;
  const plan: TrialPlan = {
    trial,
    rounds: experiment.rounds,
    control,
    recorderFor: (listener) => recorderFor(experiment, trial, 1, listener),
    playsInFull:
      trial === 0 || experiment.isHeldToReference === true || !boundsOnlyTracers(experiment.scenario.expect),
  };
  const simulation = mode === "simulated" ? workloadOf(experiment).simulation?.(experiment, trial) : null;
  if (simulation) return runSimulation(simulation, 0 - warmupRounds, plan);
  const options = { trial, range: { first: 0, end: nodes }, runId: randomInt(2 ** 32), folder };
  return runOnVirtualClock(nodeGroupFor(experiment, options), plan);
}
