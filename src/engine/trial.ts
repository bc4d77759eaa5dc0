import type { FileRead } from "../scenario/file-reads.js";
import type { Counters } from "./counters.js";
import type { Shard } from "./node-group.js";
import type { Parts } from "./parts.js";
import type { Recorder, RoundListener, RoundRecord, TrialEnding } from "./recorder.js";

export interface TrialRecord {
  readonly trial: number;
  /** False if it was stopped. A trial that ended because its tracers died is finished. */
  readonly isFinished: boolean;
  /** The state before round 0. Null if it was stopped in the warm-up. */
  readonly start: Parts | null;
  readonly rounds: RoundRecord[];
  readonly end: TrialEnding;
  /** The files that a user's module or program read. */
  readonly reads?: readonly FileRead[];
}

export interface TrialControl {
  shouldStop(): boolean;
  onProgress(round: number, counters: Counters): void;
}

export function epochMs(): number {
  return performance.timeOrigin + performance.now();
}

/** Keeps a trial's rounds for its record. */
export class RoundLog implements RoundListener {
  readonly kept: { start: Parts | null; readonly rounds: RoundRecord[] } = { start: null, rounds: [] };
  onStart = (parts: Parts): void => void (this.kept.start = parts);
  onRound = (record: RoundRecord): void => void this.kept.rounds.push(record);
}

export interface TrialPlan {
  readonly trial: number;
  readonly rounds: number;
  readonly control: TrialControl;
  recorderFor(listener: RoundListener): Recorder;
  /** The trial goes on after its tracers have died. Its digest is taken where it would have ended, so that this does not alter it. */
  readonly playsInFull?: boolean;
}

/** Takes a stepped or simulated trial from round to round, and keeps its record. */
export class TrialLog {
  private readonly rounds = new RoundLog();
  private readonly recorder: Recorder;
  private startedAtMs: number | undefined;
  private wasStopped = false;
  private isExhausted = false;
  private earlyDigest: string | undefined;

  constructor(
    private readonly shard: Shard,
    private readonly plan: TrialPlan,
  ) {
    this.recorder = plan.recorderFor(this.rounds);
  }

  /** False if the trial ends instead. */
  enterRound(round: number): boolean {
    const { rounds, control } = this.plan;
    if (round >= rounds || (this.isExhausted && this.plan.playsInFull !== true)) return false;
    if (this.isExhausted) this.earlyDigest ??= this.shard.digest?.();
    this.wasStopped = control.shouldStop();
    if (this.wasStopped) return false;
    if (round === 0) this.startedAtMs = epochMs();
    const report = this.shard.enterRound(round);
    if (report !== null) {
      this.isExhausted ||= this.shard.isExhausted;
      this.recorder.add(0, report);
    }
    control.onProgress(round, report ?? this.shard.counters);
    return true;
  }

  finish(): TrialRecord {
    const endedAtMs = epochMs();
    const end = this.recorder.finish(
      [this.shard.finalReport(true)],
      [this.startedAtMs ?? endedAtMs, endedAtMs],
    );
    return {
      trial: this.plan.trial,
      isFinished: !this.wasStopped,
      ...this.rounds.kept,
      end: { ...end, digest: this.earlyDigest ?? end.digest },
    };
  }
}

/** A shortcut for `simulated` trials in which nothing waits: a workload's rules with no actors and no clock. */
export interface Simulation {
  readonly shard: Shard;
  /** Gives each node its turn. The shard has entered `round` already. */
  playRound(round: number): void;
}

export function runSimulation(simulation: Simulation, firstRound: number, plan: TrialPlan): TrialRecord {
  const log = new TrialLog(simulation.shard, plan);
  for (let round = firstRound; log.enterRound(round); round++) simulation.playRound(round);
  return log.finish();
}
