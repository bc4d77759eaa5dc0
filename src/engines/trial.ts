import type { Census } from "../collector/census.js";
import {
  TrialRecorder,
  type Counters,
  type Report,
  type RoundListener,
  type RoundRecord,
  type TrialEnd,
} from "../collector/trial-recorder.js";
import { stackedDelayMs } from "../faults/settings.js";
import type { Experiment } from "../scenario/experiment.js";
import type { Shard } from "./shard.js";

export interface TrialRecord {
  readonly trial: number;
  /** False if it was stopped. A trial that ended because its tracers died is finished. */
  readonly isFinished: boolean;
  /** Null if it was stopped before round 0. */
  readonly start: Census | null;
  readonly rounds: RoundRecord[];
  readonly end: TrialEnd;
}

export interface TrialControl {
  shouldStop(): boolean;
  onProgress(round: number, counters: Counters): void;
}

export function epochMs(): number {
  return performance.timeOrigin + performance.now();
}

/** Whether no copy in any cache means that the tracers are gone for good. */
function mayEndEarly(experiment: Experiment): boolean {
  const { scenario, protocol, plannedFaults } = experiment;
  const isDelayed = plannedFaults.some((faults) => stackedDelayMs(faults, experiment) > 0);
  const hasChurn = plannedFaults.some(({ churn }) => churn.rate > 0);
  const hasReturns = scenario.timeline.some(
    ({ insert, restart }) => insert !== undefined || restart !== undefined,
  );
  return protocol.items === "news" && scenario.tracers > 0 && !isDelayed && !hasChurn && !hasReturns;
}

/** Keeps a trial's rounds for its record. */
export class RoundLog implements RoundListener {
  readonly kept: { start: Census | null; rounds: RoundRecord[] } = { start: null, rounds: [] };
  onStart = (census: Census): void => void (this.kept.start = census);
  onRound = (record: RoundRecord): void => void this.kept.rounds.push(record);
}

/** Takes a stepped or simulated trial from round to round, and keeps its record. */
export class TrialLog {
  private readonly rounds = new RoundLog();
  private readonly recorder: TrialRecorder;
  private readonly mayEndEarly: boolean;
  private startedAtMs: number | undefined;
  private wasStopped = false;
  private hasDiedOut = false;

  constructor(
    private readonly shard: Shard,
    private readonly trial: number,
    private readonly control: TrialControl,
  ) {
    // The first trial always runs in full, so that every round and the final state have an observation.
    this.mayEndEarly = trial > 0 && mayEndEarly(shard.experiment);
    this.recorder = new TrialRecorder(shard.experiment, 1, this.rounds);
  }

  /** False if the trial ends instead. */
  enterRound(round: number): boolean {
    if (round >= this.shard.experiment.rounds || this.hasDiedOut) return false;
    this.wasStopped = this.control.shouldStop();
    if (this.wasStopped) return false;
    if (round === 0) this.startedAtMs = epochMs();
    const report = this.shard.enterRound(round);
    if (report !== null) this.note(report);
    this.control.onProgress(round, report ?? this.shard.counters);
    return true;
  }

  finish(): TrialRecord {
    const endedAtMs = epochMs();
    const end = this.recorder.finish(
      [this.shard.finalReport(true)],
      [this.startedAtMs ?? endedAtMs, endedAtMs],
    );
    const state = end.state && { ...end.state, overlay: this.trial === 0 ? end.state.overlay : null };
    return { trial: this.trial, isFinished: !this.wasStopped, ...this.rounds.kept, end: { ...end, state } };
  }

  private note(report: Report): void {
    this.hasDiedOut = this.mayEndEarly && report.census?.replication.every((copies) => copies === 0) === true;
    this.recorder.add(0, report);
  }
}
