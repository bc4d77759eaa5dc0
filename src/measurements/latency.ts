// The time from a tracer's birth to each other node's learning it.
import { PooledDurations, type DurationSummary, type PackedDurations } from "../collector/durations.js";
import type { Merger } from "../engine/parts.js";
import type { CommonResult } from "../results/result.js";
import type { Contribution, Measurement, TrialPlace } from "./measurement.js";

/** What the times leave out: the pairs of a running node and one of the `tracers` that has never reached it. */
export interface Unreached {
  readonly pairs: number;
  readonly tracers: number;
}

type WithLatency = CommonResult & { readonly observed: { readonly latencyMs: DurationSummary } };

const joined = (parts: readonly PackedDurations[]): PackedDurations =>
  parts.reduce((all, part) => all.concat(part));

/** A worker's part of a round is the times that it took in it. */
export class Latency implements Measurement<PackedDurations, PackedDurations> {
  readonly name = "latency";
  private readonly times = new PooledDurations();

  /** The `spread` gives null until the unreached nodes are counted. */
  constructor(
    private readonly confidence: number,
    private readonly spread: { unreached(): Unreached | null },
  ) {}

  merger(): Merger<PackedDurations, PackedDurations> {
    return { round: joined, end: (_none, leftover: readonly PackedDurations[]) => joined(leftover) };
  }

  addRound(times: PackedDurations, { trial }: TrialPlace): void {
    this.times.add(trial, times);
  }

  addEnd(times: PackedDurations, { trial }: TrialPlace): void {
    this.times.add(trial, times);
  }

  contribute(): Contribution<WithLatency> {
    const unreached = this.spread.unreached();
    const bases = unreached === null ? [] : [this.times.basis("reached", unreached.pairs, unreached.tracers)];
    return {
      observed: { latencyMs: this.times.summary() },
      intervals: this.times.intervals("observed.latencyMs", this.confidence),
      bases: { "observed.latencyMs": bases },
    };
  }
}
