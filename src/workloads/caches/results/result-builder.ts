import { setImmediate as yieldToEvents } from "node:timers/promises";
import { LIMITS } from "../../../base/limits.js";
import { acrossTrials, nonNegative } from "../../../base/statistics/intervals.js";
import { histogramOf, ratio, sum, sumCounts } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import { joinBases } from "../../../collector/basis.js";
import type { Census, RoundRecord } from "../../../collector/census.js";
import { downInRoundZero } from "../../../collector/tracers.js";
import type { TrialRecord } from "../../../engine/trial.js";
import { curveBases } from "../../../model/predicted.js";
import type { TrialEvents } from "../../../results/events-table.js";
import type { ResultFolder } from "../../../results/folder.js";
import { RunResults, type RunOutcome } from "../../../results/run-results.js";
import { coursesOf, tracersNotices, type TracerCourses } from "../../../results/tables.js";
import { boundsOnlyTracers } from "../../../scenario/expect.js";
import { Analysis, type RoundPoint } from "../../../verdict/analysis.js";
import { overloadOf, type Overload } from "../../../verdict/overload.js";
import { PooledRound } from "../../../verdict/pooled-round.js";
import type { Totals } from "../../../verdict/overload.js";
import { itemOpinion } from "../../../verdict/item-opinion.js";
import type { CacheExperiment } from "../experiment.js";
import type { CacheTrialEnd } from "../observers/recorder.js";
import { fittedInWords } from "../view/brief.js";
import { diagnose } from "./diagnosis.js";
import { writeTrialFiles } from "./files.js";
import { fittedOf } from "./fitted.js";
import { fatesOf, observedOf, type CacheResult } from "./result.js";
import { MOST_LINKS, TrialTotals, upgradedRound, upgradedTally, type MeanState } from "./trial-totals.js";

type CacheRecord = TrialRecord<Census, RoundRecord, CacheTrialEnd>;

/**
 * Builds the result of cache gossip. A single live trial is analysed round by round as it runs; other trials are
 * pooled first, so that the model's work never competes with theirs.
 */
export class CacheResults extends RunResults<CacheExperiment, CacheResult> {
  readonly trialTotals = new TrialTotals();
  private running: Analysis | null = null;
  private uncountedTrials = 0;
  private unsampledRounds = 0;
  /** By trial that ended early: its rounds. */
  private readonly shortTrials = new Map<number, number>();
  private readonly start: PooledRound;
  private readonly pooled: PooledRound[] = [];
  /** The copies of each item, after the latest round of a live trial. */
  private latestCopies: Int32Array | null = null;

  constructor(
    experiment: CacheExperiment,
    private readonly onPoint: (point: RoundPoint) => void = () => undefined,
  ) {
    super(experiment);
    this.start = new PooledRound(experiment.scenario.trials);
  }

  /** Null until there is one. */
  get analysis(): Analysis | null {
    return this.running;
  }

  prepareStream(): void {
    this.running = new Analysis(this.experiment, 1);
  }

  streamStart(census: Census): void {
    this.running?.start(this.start.add(0, PooledRound.startOf(census)));
  }

  streamRound(record: RoundRecord, copies: Int32Array): void {
    this.latestCopies = copies;
    this.latencies.add(0, record.latencies);
    this.unsampledRounds += Number(record.isUnsampled === true);
    const point = this.running?.addRound(new PooledRound(1).add(0, record));
    if (point !== undefined) this.onPoint(point);
  }

  /** It empties `rounds` as it goes, so that a long trial is never in memory twice. */
  addTrial({ trial, isFinished, start, rounds, end }: CacheRecord): void {
    if (trial !== this.trialTotals.trials || (!isFinished && trial > 0)) return;
    if (trial > 0 && this.pooled.length < this.experiment.rounds) return;
    if (start !== null) this.start.add(trial, PooledRound.startOf(start));
    const { trials } = this.experiment.scenario;
    const endedEarly = rounds.length < this.pooled.length;
    this.trialTotals.add(end, endedEarly ? rounds.map(({ tally }) => tally) : null);
    this.uncountedTrials += Number(rounds.at(0)?.items === null);
    this.unsampledRounds += rounds.filter(({ isUnsampled }) => isUnsampled).length;
    if (endedEarly) this.shortTrials.set(trial, rounds.length);
    for (const { latencies } of rounds) this.latencies.add(trial, latencies);
    rounds.reverse();
    for (let round = 0, record; (record = rounds.pop()) !== undefined; round++)
      (this.pooled[round] ??= new PooledRound(trials)).add(trial, record, endedEarly);
  }

  override upgraded(record: CacheRecord): CacheRecord | null {
    if (super.upgraded(record) === null) return null;
    record.rounds.forEach((round, index) => (record.rounds[index] = upgradedRound(round)));
    return { ...record, end: { ...record.end, leftover: upgradedTally(record.end.leftover) } };
  }

  /** A tracer could be born at a crashed node, and a trial could end early under any bound. */
  protected override wasPlayedOtherwiseBefore2(record: CacheRecord): boolean {
    const { scenario, rounds } = this.experiment;
    const inserts = scenario.timeline.some(({ insert }) => insert !== undefined);
    return (
      super.wasPlayedOtherwiseBefore2(record) ||
      (scenario.tracers > 0 && downInRoundZero(this.experiment, record.trial).includes(1)) ||
      (inserts && this.hasCrashes) ||
      (record.rounds.length < rounds && !boundsOnlyTracers(scenario.expect))
    );
  }

  /** The crashed nodes cannot be told apart afterwards, so they count among the unreached. */
  protected override withCountsOf2(record: CacheRecord): CacheRecord {
    const { nodes, items } = this.experiment.scenario;
    const reachable = items === undefined ? nodes - 1 : nodes;
    const coverage = record.rounds.at(-1)?.census.coverage ?? [];
    return {
      ...record,
      end: { ...record.end, unreached: sum(coverage.map((reached) => reachable - reached)) },
    };
  }

  override isTooLargeToKeep({ end }: CacheRecord): boolean {
    return (end.state?.overlay?.targets.length ?? 0) > MOST_LINKS;
  }

  override loggedCounts({ exchanges }: CacheResult): object {
    return { exchanges };
  }

  async analysePooled(): Promise<void> {
    if (this.running !== null) return this.running.finish();
    const analysis = (this.running = new Analysis(this.experiment, this.start.trials));
    if (this.start.trials > 0) analysis.start(this.start);
    const waiting = this.pooled.splice(0).reverse();
    for (let pooled; (pooled = waiting.pop()) !== undefined;) {
      this.onPoint(analysis.addRound(pooled));
      await yieldToEvents();
    }
    await analysis.finish();
  }

  tracerCourses(): TracerCourses[] {
    return coursesOf(this.running);
  }

  override writeFiles(folder: ResultFolder, result: CacheResult): void {
    super.writeFiles(folder, result);
    writeTrialFiles(folder, this.experiment, this.trialTotals);
  }

  overload({ exchanges, datagrams }: Totals): Overload | null {
    return overloadOf(this.experiment, exchanges, datagrams, { canMeasureLoss: true });
  }

  override get totals(): Totals {
    const { exchanges, datagrams } = super.totals;
    return { exchanges, datagrams: this.trialTotals.hasBytes ? datagrams : { ...datagrams, bytes: null } };
  }

  result(outcome: RunOutcome, totals: Totals = this.totals): CacheResult {
    const { experiment, trialTotals } = this;
    const { scenario } = experiment;
    const analysis = this.running ?? Analysis.idle(experiment);
    const state = this.state();
    const { rounds, steered } = analysis;
    const fates = fatesOf(sumCounts([analysis.tally, trialTotals.leftover]));
    const itemsAlive = nonNegative(
      acrossTrials(trialTotals.itemsAlive, scenario.confidence),
      scenario.items ?? scenario.nodes,
    );
    const intervals = { "observed.itemsAlive": itemsAlive, ...analysis.intervals() };
    const fitted = fittedOf(experiment, analysis);
    const evidence = {
      findings: diagnose(experiment, trialTotals.conduct),
      areRulesKnown:
        !experiment.isUnderTest ||
        (trialTotals.conduct !== null && experiment.reference?.steps !== undefined),
      caveat: fittedInWords({ fitted, scenario, fates }),
    };
    const observed = observedOf(experiment, analysis, state, totals);
    const tracers = sum([observed, ...observed.inserted].map((cohort) => cohort.tracers));
    const reached = this.latencies.basis("reached", trialTotals.unreached, tracers);
    // The nodes that were never reached are counted when a trial ends.
    const bases = joinBases(
      curveBases(observed),
      trialTotals.trials === 0 ? {} : { "observed.latencyMs": [reached] },
    );
    return {
      ...this.commonFields(
        { ...itemOpinion({ analysis, ...totals, ...state, evidence }), fitted, ...outcome },
        { exchangesPerSecond: ratio(trialTotals.counters.exchanges.started, trialTotals.busySeconds) },
        {
          rounds,
          trials: this.start.trials,
          steered,
          notices: this.noticesOfGaps(analysis, totals),
          intervals,
          bases,
        },
      ),
      observed: { ...observed, latencyMs: this.latencies.summary() },
      predicted: analysis.model.predicted(),
      exchanges: totals.exchanges,
      fates,
      datagrams: totals.datagrams,
    };
  }

  protected override eventsOf(trial: number): Partial<TrialEvents> {
    const rounds = this.shortTrials.get(trial);
    return rounds === undefined ? {} : { rounds };
  }

  /** Until a live trial has ended, its latest census stands for its final state. */
  private state(): MeanState {
    const { meanState } = this.trialTotals;
    if (meanState.itemsAlive !== null || this.latestCopies === null) return meanState;
    const copies = histogramOf(this.latestCopies);
    return { ...meanState, copies, itemsAlive: this.latestCopies.length - copies[0] };
  }

  private noticesOfGaps({ rounds, secondOpinion }: Analysis, { exchanges }: Totals): string[] {
    return [
      this.experiment.rounds === Infinity &&
        rounds > LIMITS.unlimitedSeriesRounds &&
        `The series hold the first ${LIMITS.unlimitedSeriesRounds} rounds; tables and totals cover them all.`,
      this.uncountedTrials > 0 &&
        `An earlier gossiplab played ${counted(this.uncountedTrials, "trial")} without counting items and turns. The checks of those rest on the other trials.`,
      this.unsampledRounds > 0 &&
        `No exchange was sampled in ${counted(this.unsampledRounds, "round")}, since the coordinator was held up and could not tell the workers which ones to watch. The table, P_inx and the fates' figures rest on the other rounds. To avoid that, leave it a core, or use workers: 1.`,
      secondOpinion.notice(exchanges),
      ...tracersNotices(this.tracerCourses(), this.start.trials),
    ].filter((notice) => notice !== false);
  }
}
