import { createHash } from "node:crypto";
import type { FileRead } from "../scenario/file-reads.js";
import type { Shard } from "./node-group.js";
import type { Counters, Recorder, RoundListener, RoundReport, TrialEnding } from "./recorder.js";

export interface TrialRecord<Start = unknown, Round = unknown, End extends TrialEnding = TrialEnding> {
  readonly trial: number;
  /** False if it was stopped. A trial that ended because its tracers died is finished. */
  readonly isFinished: boolean;
  /** Null if it was stopped before round 0. */
  readonly start: Start | null;
  readonly rounds: Round[];
  readonly end: End;
  /** The files that a user's module or program read. */
  readonly reads?: readonly FileRead[];
}

export interface TrialControl {
  shouldStop(): boolean;
  onProgress(round: number, counters: Counters): void;
}

/** A digest of digests, in their order. */
export function combineDigests(digests: readonly string[]): string {
  return digests.length === 1 ? digests[0] : createHash("sha256").update(digests.join()).digest("hex");
}

export function epochMs(): number {
  return performance.timeOrigin + performance.now();
}

/** Keeps a trial's rounds for its record. */
export class RoundLog implements RoundListener {
  readonly kept: Pick<TrialRecord, "rounds"> & { start: unknown } = { start: null, rounds: [] };
  onStart = (census: unknown): void => void (this.kept.start = census);
  onRound = (record: unknown): void => void this.kept.rounds.push(record);
}

export interface TrialPlan {
  readonly trial: number;
  readonly rounds: number;
  readonly control: TrialControl;
  recorderFor(listener: RoundListener): Recorder;
  /** Whether the rounds after this report would show nothing. */
  isExhausted?(report: RoundReport): boolean;
  /** The trial goes on even then. Its digest is taken where it would have ended, so that this does not alter it. */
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
      this.isExhausted ||= this.plan.isExhausted?.(report) ?? false;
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
    const state = end.state && { ...end.state, digest: this.earlyDigest ?? end.state.digest };
    return {
      trial: this.plan.trial,
      isFinished: !this.wasStopped,
      ...this.rounds.kept,
      end: { ...end, state },
    };
  }
}

/** A workload's rules with no actors, no sockets and no clock. */
export interface Simulation {
  readonly shard: Shard;
  /** Gives each node its turn. The shard has entered `round` already. */
  playRound(round: number): Promise<void> | void;
  close?(): void;
}

export async function runSimulated(
  simulation: Simulation,
  firstRound: number,
  plan: TrialPlan,
): Promise<TrialRecord> {
  const log = new TrialLog(simulation.shard, plan);
  try {
    for (let round = firstRound; log.enterRound(round); round++) await simulation.playRound(round);
    return log.finish();
  } finally {
    simulation.close?.();
  }
}
