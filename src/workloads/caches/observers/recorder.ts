import { addCounts, sum, sumCounts } from "../../../base/totals.js";
import type { Census, RoundRecord, WorkerCensus } from "../../../collector/census.js";
import { CensusCounter } from "../../../collector/census-counter.js";
import type { PackedDurations } from "../../../collector/durations.js";
import { newTally, noSamples, type Tally } from "../../../collector/tally.js";
import { Recorder } from "../../../engine/recorder.js";
import type { RoundListener, RoundReport, TrialEnding } from "../../../engine/recorder.js";
import type { Change } from "../../../faults/changes.js";
import type { Birth } from "../../../faults/conditions.js";
import type { CacheExperiment } from "../experiment.js";
import type { Conduct } from "./conduct.js";
import type { ClosedRound } from "./exchange-collector.js";
import { finalStateOf, type FinalCaches, type FinalState } from "./final-state.js";
import { PairCounter } from "./pair-counter.js";
import type { Sample } from "./sampler.js";
import type { Recording } from "./steps.js";
import type { TraceStep } from "./trace.js";

export interface CacheReport extends RoundReport {
  /** Null from a worker that was stopped within a round. */
  readonly census: WorkerCensus | null;
  readonly closed: readonly ClosedRound[];
  /** Of the round before. */
  readonly latencies?: PackedDurations;
}

export interface CacheFinalReport {
  readonly report: CacheReport;
  readonly caches: FinalCaches;
  readonly trace: readonly TraceStep[];
  readonly steps: Recording | null;
  readonly conduct?: Conduct;
  /** The pairs of a running node and a tracer that has never reached it. */
  readonly unreached: number;
  readonly unborn: readonly Birth[];
}

export interface CacheTrialEnd extends TrialEnding {
  /** The exchanges of a round that was cut short. They count in totals, but in no table or series. */
  readonly leftover: Tally;
  readonly state: FinalState | null;
  /** The steps of the first trial of a small run. */
  readonly steps?: Recording | null;
  readonly conduct?: Conduct;
  /** The pairs of a running node and a tracer that has never reached it. Earlier releases did not count them. */
  readonly unreached?: number;
  readonly trace: readonly TraceStep[];
}

interface PendingRound {
  changes: readonly Change[];
  readonly closings: ClosedRound[];
  readonly censuses: WorkerCensus[];
  latencies?: PackedDurations;
}

/** The recorder of cache gossip. */
export class CacheRecorder extends Recorder<CacheTrialEnd> {
  private readonly pending = new Map<number, PendingRound>();

  private readonly pairs: PairCounter;
  private readonly counter: CensusCounter;
  /** The census that begins round 0 ends this round. */
  private nextRound = -1;

  constructor(
    experiment: CacheExperiment,
    private readonly trial: number,
    workers: number,
    private readonly listener: RoundListener<Census, RoundRecord>,
  ) {
    super(workers);
    this.pairs = new PairCounter(experiment, trial);
    this.counter = new CensusCounter(experiment.scenario);
  }

  protected take(worker: number, { round, census, changes, closed, latencies }: CacheReport): void {
    if (latencies !== undefined)
      this.pendingAt(round - 1).latencies = latencies.concat(this.pendingAt(round - 1).latencies ?? []);
    if (census !== null) this.pendingAt(round - 1).censuses.push(census);
    if (worker === 0 && changes.length > 0) this.pendingAt(round).changes = changes;
    for (const closing of closed) this.pendingAt(closing.round).closings.push(closing);
    while (this.isWhole(this.nextRound)) this.emit(this.nextRound++);
  }

  finish(finalReports: readonly CacheFinalReport[] | null, span: CacheTrialEnd["span"]): CacheTrialEnd {
    finalReports?.forEach(({ report }, worker) => this.add(worker, report));
    const unfinished =
      finalReports === null ? [] : [...this.pending.values()].flatMap(({ closings }) => closings);
    const conducts = finalReports?.flatMap(({ conduct }) => conduct ?? []) ?? [];
    const state = finalReports && finalStateOf(finalReports.map(({ caches }) => caches));
    return {
      ...this.counters,
      leftover: unfinished.reduce(
        (total, { tally }) => addCounts(total, { ...tally, ...noSamples() }),
        newTally(),
      ),
      // Only the first overlay is written.
      state: state && { ...state, overlay: this.trial === 0 ? state.overlay : null },
      trace: finalReports?.flatMap(({ trace }) => trace) ?? [],
      steps: finalReports?.[0].steps,
      conduct: conducts.length === 0 ? undefined : sumCounts(conducts),
      groups: finalReports?.map(({ report }) => report.groups ?? []),
      unreached: sum(finalReports?.map(({ unreached }) => unreached) ?? []),
      unborn: finalReports?.[0].unborn,
      span,
    };
  }

  private isWhole(round: number): boolean {
    const { censuses, closings } = this.pendingAt(round);
    return censuses.length === this.workers && (round < 0 || closings.length === this.workers);
  }

  private emit(round: number): void {
    const { changes, closings, censuses, latencies } = this.pendingAt(round);
    this.pending.delete(round);
    const corrections = closings.flatMap(({ correction }) => correction ?? []);
    const { copies, ...counted } = this.counter.next(censuses, corrections);
    if (counted.items === null) return this.listener.onStart(counted.census);
    const tally = closings.map((closing) => closing.tally).reduce(addCounts);
    const samples = new Map<number, Sample>();
    for (const half of closings.flatMap(({ halfSamples }) => halfSamples))
      samples.set(half.initiator, { ...samples.get(half.initiator), ...half });

    // It is lost requests whose samples lack a side, so the rest of such a round would understate the loss.
    const isUnsampled =
      ![...samples.values()].every((sample) => this.pairs.count(sample, tally)) || undefined;
    if (isUnsampled) Object.assign(tally, noSamples());
    const violation = this.pairs.takeViolation() ?? closings.find((closing) => closing.violation)?.violation;
    this.listener.onRound({ changes, tally, ...counted, violation, isUnsampled, latencies }, copies);
  }

  private pendingAt(round: number): PendingRound {
    const pending = this.pending.get(round) ?? { changes: [], closings: [], censuses: [] };
    this.pending.set(round, pending);
    return pending;
  }
}
