import { addCounts, sumCounts } from "../../../base/totals.js";
import type { Census, WorkerCensus } from "../../../collector/census.js";
import { ItemCounter, joinedCensus, type ItemCounts } from "../../../collector/item-counts.js";
import { newTally, noSamples, type Tally } from "../../../collector/tally.js";
import {
  newCounters,
  type Counters,
  type Recorder,
  type RoundListener,
  type RoundReport,
  type TrialEnding,
} from "../../../engine/recorder.js";
import type { Change } from "../../../faults/change-schema.js";
import type { Experiment } from "../open.js";
import type { ClosedRound } from "./exchange-collector.js";
import { finalStateOf, type FinalCaches, type FinalState } from "./final-state.js";
import { PairCounter, type Sample } from "./pair-counter.js";
import type { Recording } from "./steps.js";
import type { TraceStep } from "./trace.js";

export interface Report extends RoundReport {
  /** Null from a worker that was stopped within a round. */
  readonly census: WorkerCensus | null;
  readonly closed: readonly ClosedRound[];
}

export interface FinalReport {
  readonly report: Report;
  readonly caches: FinalCaches;
  readonly trace: readonly TraceStep[];
  readonly steps: Recording | null;
}

export interface RoundRecord {
  readonly changes: readonly Change[];
  readonly tally: Tally;
  /** At the round's end. */
  readonly census: Census;
  /** Null in a trial that the first release stored. */
  readonly items: ItemCounts | null;
}

export interface TrialEnd extends TrialEnding {
  /** The exchanges of a round that was cut short. They count in totals, but in no table or series. */
  readonly leftover: Tally;
  readonly state: FinalState | null;
  /** Of the first trial of a small run. */
  readonly steps?: Recording | null;
  readonly trace: readonly TraceStep[];
}

interface PendingRound {
  changes: readonly Change[];
  readonly closings: ClosedRound[];
  readonly censuses: WorkerCensus[];
}

function withoutItems({ up, replication, coverage, deadLinks, copiesByAge }: WorkerCensus): Census {
  return { up, replication, coverage, deadLinks, copiesByAge };
}

/** The recorder of cache gossip. */
export class TrialRecorder implements Recorder<TrialEnd> {
  private readonly pending = new Map<number, PendingRound>();
  private readonly latest: Counters[];
  private readonly pairs: PairCounter;
  private items: ItemCounter | null = null;
  /** The census that begins round 0 ends this round. */
  private nextRound = -1;

  constructor(
    experiment: Experiment,
    private readonly trial: number,
    private readonly workers: number,
    private readonly listener: RoundListener<Census, RoundRecord>,
  ) {
    this.pairs = new PairCounter(experiment);
    this.latest = Array.from({ length: workers }, newCounters);
  }

  get counters(): Counters {
    return sumCounts(this.latest);
  }

  add(worker: number, { round, census, changes, closed, exchanges, ledger }: Report): void {
    this.latest[worker] = { exchanges, ledger };
    if (census !== null) this.pendingAt(round - 1).censuses.push(census);
    if (worker === 0 && changes.length > 0) this.pendingAt(round).changes = changes;
    for (const closing of closed) this.pendingAt(closing.round).closings.push(closing);
    while (this.isWhole(this.nextRound)) this.emit(this.nextRound++);
  }

  finish(finalReports: readonly FinalReport[] | null, span: TrialEnd["span"]): TrialEnd {
    finalReports?.forEach(({ report }, worker) => this.add(worker, report));
    const unfinished =
      finalReports === null ? [] : [...this.pending.values()].flatMap(({ closings }) => closings);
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
      span,
    };
  }

  private isWhole(round: number): boolean {
    const { censuses, closings } = this.pendingAt(round);
    return censuses.length === this.workers && (round < 0 || closings.length === this.workers);
  }

  private emit(round: number): void {
    const { changes, closings, censuses } = this.pendingAt(round);
    this.pending.delete(round);
    const items = joinedCensus(
      censuses.map((part) => part.items),
      closings.flatMap(({ correction }) => correction ?? []),
    );
    const census = sumCounts(censuses.map(withoutItems));
    if (this.items === null) {
      this.items = new ItemCounter(items);
      return this.listener.onStart(census);
    }
    const tally = closings.map((closing) => closing.tally).reduce(addCounts);
    const samples = new Map<number, Sample>();
    for (const half of closings.flatMap(({ halfSamples }) => halfSamples)) {
      samples.set(half.initiator, { ...samples.get(half.initiator), ...half });
    }
    // It is lost requests whose samples lack a side, so the rest of such a round would understate the loss.
    if (![...samples.values()].every((sample) => this.pairs.count(sample, tally)))
      Object.assign(tally, noSamples());
    this.listener.onRound({ changes, tally, census, items: this.items.next(items) }, items.copies);
  }

  private pendingAt(round: number): PendingRound {
    const pending = this.pending.get(round) ?? { changes: [], closings: [], censuses: [] };
    this.pending.set(round, pending);
    return pending;
  }
}
