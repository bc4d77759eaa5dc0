import { setImmediate as yieldToEvents } from "node:timers/promises";
import { LIMITS } from "../../../base/limits.js";
import { histogramOf, ratio, sumCounts } from "../../../base/totals.js";
import { counted } from "../../../base/words.js";
import type { Census, RoundRecord } from "../../../collector/census.js";
import type { TrialRecord } from "../../../engine/trial.js";
import type { ResultFolder } from "../../../results/folder.js";
import { RunResults, type RunOutcome } from "../../../results/run-results.js";
import { tracersNotices, type TracerCourses } from "../../../results/tables.js";
import { Analysis, type RoundPoint } from "../../../verdict/analysis.js";
import { overloadOf, type Overload } from "../../../verdict/overload.js";
import { PooledRound } from "../../../verdict/pooled-round.js";
import { assess, type Totals } from "../../../verdict/verdict.js";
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
    rounds.reverse();
    for (let round = 0, record; (record = rounds.pop()) !== undefined; round++)
      (this.pooled[round] ??= new PooledRound(trials)).add(trial, record, endedEarly);
  }

  override upgraded(record: CacheRecord): CacheRecord {
    record.rounds.forEach((round, index) => (record.rounds[index] = upgradedRound(round)));
    return { ...record, end: { ...record.end, leftover: upgradedTally(record.end.leftover) } };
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
    return (this.running?.courses.all ?? []).map(({ cohort, trajectories }) => ({
      ...cohort,
      length: trajectories.length,
      at: (trial, index, age) => trajectories.at(trial * cohort.size + index, age),
    }));
  }

  override writeFiles(folder: ResultFolder, trials: number): void {
    super.writeFiles(folder, trials);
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
    // With no round to judge, the model's warm-up and runs would only cost time, or fail as the run did.
    const idle = { ...scenario, warmupRounds: 0, model: { ...scenario.model, runs: 2 } };
    const analysis = this.running ?? new Analysis({ ...experiment, scenario: idle }, 0);
    const state = this.state();
    const { rounds, steered } = analysis;
    const fates = fatesOf(sumCounts([analysis.tally, trialTotals.leftover]));
    const fitted = fittedOf(experiment, analysis);
    const evidence = {
      findings: diagnose(experiment, trialTotals.conduct),
      areRulesKnown:
        !experiment.isUnderTest ||
        (trialTotals.conduct !== null && experiment.reference?.steps !== undefined),
      caveat: fittedInWords({ fitted, scenario, fates }),
    };
    return {
      ...this.commonFields(
        { ...assess(analysis, totals, state, evidence), fitted, ...outcome },
        { exchangesPerSecond: ratio(trialTotals.counters.exchanges.started, trialTotals.busySeconds) },
        { rounds, trials: this.start.trials, steered, notices: this.noticesOfGaps(analysis, totals) },
      ),
      observed: observedOf(experiment, analysis, state, totals),
      predicted: analysis.model.predicted(),
      exchanges: totals.exchanges,
      fates,
      datagrams: totals.datagrams,
    };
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
      secondOpinion.notice(exchanges),
      ...tracersNotices(this.tracerCourses(), this.start.trials),
    ].filter((notice) => notice !== false);
  }
}
