// The copies of each item and the spread of the tracers, wherever nodes hold items.
import { acrossTrials, nonNegative } from "../base/statistics/intervals.js";
import { addCounts, addInto, histogramOf, ratio, sum } from "../base/totals.js";
import type { ItemRound, WorkerCensus } from "../collector/census.js";
import { CensusCounter } from "../collector/census-counter.js";
import { newTally, noSamples, type Tally, type Violation } from "../collector/tally.js";
import type { ItemScenario } from "../collector/tracers.js";
import type { Merger } from "../engine/parts.js";
import type { ModelledExperiment } from "../model/experiment.js";
import type { Forecaster } from "../model/forecaster.js";
import { curveBases, type ItemSide } from "../model/predicted.js";
import type { ResultFolder } from "../results/folder.js";
import type { CommonPoint, CommonResult } from "../results/result.js";
import { coursesOf, tracersNotices, writeTracers } from "../results/tables.js";
import { isSteerable, type Experiment } from "../scenario/scenario.js";
import { Analysis } from "../verdict/analysis.js";
import { Observations, type ObservedCohort } from "../verdict/observations.js";
import { PooledRound } from "../verdict/pooled-round.js";
import type { Unreached } from "./latency.js";
import type {
  AnalysisPlan,
  Contribution,
  Measurement,
  RoundPlace,
  RunFacts,
  Step,
  TrialPlace,
} from "./measurement.js";

/** One worker's round. */
export interface ItemPart {
  /** At the round's end. Left out of a round that was cut short. */
  readonly census?: WorkerCensus;
  /** Of the exchanges that began in the round. */
  readonly tally: Tally;
  /** What to add to each ordinary item's copies in the census, for exchanges that it caught half done. */
  readonly correction?: Int32Array | null;
  readonly violation?: Violation;
}

/** One worker's end of a trial. */
export interface FinalItems {
  /** Of each item, at its running nodes. */
  readonly copies: Int32Array;
  /** The pairs of a running node and a tracer that has never reached it, unless another measurement counts them. */
  readonly unreached?: number;
}

export interface ItemsEnd {
  /** `copies[k]` items have k copies. */
  readonly copies: number[];
  readonly unreached: number;
  /** The exchanges of the rounds that were cut short. */
  readonly leftover: Tally;
}

export type JoinedTally = Pick<ItemRound, "tally" | "violation" | "isUnsampled">;

/** Joins the workers' tallies of one round. */
export interface TallyJoiner {
  join(parts: readonly ItemPart[]): JoinedTally;
}

export const SUM_OF_TALLIES: TallyJoiner = {
  join: (parts) => ({
    tally: parts.map(({ tally }) => tally).reduce(addCounts),
    violation: parts.find(({ violation }) => violation !== undefined)?.violation,
  }),
};

/** The built-in protocol that a run's item counts are held against. */
export interface ItemReference {
  readonly trials: { prepare(plan: AnalysisPlan, stopped?: AbortSignal): Promise<void> };
  /** It rests on the trials that are prepared. */
  forecaster(): Forecaster;
}

type WithItems = CommonResult & { readonly observed: ItemSide };

const addUnsampled = (total: Tally, tally: Tally): Tally => addCounts(total, { ...tally, ...noSamples() });
const aliveIn = (histogram: readonly number[]): number => sum(histogram) - histogram[0];

/** The copies of each item at all the workers. */
export const totalCopies = (parts: readonly Pick<FinalItems, "copies">[]): Int32Array =>
  parts[0].copies.map((_, item) => parts.reduce((total, { copies }) => total + copies[item], 0));

/** Pools the item counts of the trials, and runs any model beside them. */
export class Items implements Measurement<ItemRound, ItemsEnd> {
  readonly name = "items";
  /** The exchanges that count in totals, but in no table or series: those of rounds and trials that ended early. */
  readonly leftover = newTally();
  unsampledRounds = 0;
  /** By trial: the copies of all its tracers, after its latest round. */
  readonly tracerCopies: number[] = [];
  private prepared: Observations | undefined;
  private idle: Observations | undefined;
  /** The rounds that are yet to be analysed, perhaps again, by the number of rounds that are completed with them. */
  private readonly pooled = new Map<number, PooledRound>();
  /** Over the trials that ran all their rounds: the sum of their final histograms, and each one's living items. */
  private readonly histogramSum: number[] = [];
  private readonly alive: number[] = [];
  /** Until a live trial has ended, these stand for its final copies. */
  private latestCopies: Int32Array | undefined;
  private unreachedPairs: number | null = null;

  /** `modelled` is the experiment as a model of cache gossip sees it, if the run is held to one. */
  constructor(
    private readonly experiment: Experiment & { readonly scenario: ItemScenario },
    private readonly modelled: ModelledExperiment | undefined,
    private readonly talliesOf: (trial: number) => TallyJoiner = () => SUM_OF_TALLIES,
    private readonly reference?: ItemReference,
  ) {}

  get observations(): Observations {
    if (this.prepared !== undefined) return this.prepared;
    const { modelled, experiment } = this;
    return (this.idle ??= modelled
      ? Analysis.idle(modelled, this.reference?.forecaster())
      : new Observations(experiment, 0));
  }

  /** Only for a run that is held to a model. */
  get analysis(): Analysis {
    if (this.observations instanceof Analysis) return this.observations;
    throw new Error("The items were counted without a model.");
  }

  merger(trial: number): Merger<ItemRound, ItemsEnd> {
    const { scenario } = this.experiment;
    const counter = new CensusCounter(scenario);
    const tallies = this.talliesOf(trial);
    return {
      round(parts: readonly ItemPart[]) {
        const { copies, ...counted } = counter.next(
          parts.flatMap(({ census }) => census ?? []),
          parts.flatMap(({ correction }) => correction ?? []),
        );
        return { ...tallies.join(parts), ...counted, ...(isSteerable(scenario) && { copies }) };
      },
      end: (parts: readonly FinalItems[], leftover: readonly ItemPart[]) => ({
        copies: histogramOf(totalCopies(parts)),
        unreached: sum(parts.map(({ unreached = 0 }) => unreached)),
        leftover: leftover.map(({ tally }) => tally).reduce(addUnsampled, newTally()),
      }),
    };
  }

  addRound(round: ItemRound, { trial, completed, endedEarly }: RoundPlace): void {
    const pooled = this.pooled.get(completed) ?? new PooledRound();
    this.pooled.set(completed, pooled.add(trial, round, endedEarly && completed > 0));
    if (completed === 0) return;
    if (endedEarly) addUnsampled(this.leftover, round.tally);
    if (round.isUnsampled) this.unsampledRounds++;
    this.tracerCopies[trial] = sum(round.census.replication);
    this.latestCopies = round.copies;
  }

  addEnd({ copies, unreached, leftover }: ItemsEnd, { endedEarly }: TrialPlace): void {
    addUnsampled(this.leftover, leftover);
    this.unreachedPairs = (this.unreachedPairs ?? 0) + unreached;
    if (endedEarly) return;
    addInto(this.histogramSum, copies);
    this.alive.push(aliveIn(copies));
  }

  async prepare(plan: AnalysisPlan): Promise<void> {
    const { modelled, experiment, reference } = this;
    const { trials } = plan;
    await reference?.trials.prepare(plan);
    this.prepared = modelled
      ? new Analysis({ ...modelled, trials }, trials, reference?.forecaster())
      : new Observations(experiment, trials);
  }

  anticipate(plan: AnalysisPlan, stopped: AbortSignal): Promise<void> | undefined {
    return this.reference?.trials.prepare(plan, stopped);
  }

  analyse({
    completed,
    changes,
    faults,
    beginsPhase,
    inserted,
  }: Step): (Partial<CommonPoint> & { readonly cohorts: ObservedCohort[] }) | void {
    const observed = this.pooled.get(completed);
    if (this.experiment.scenario.trials !== "auto") this.pooled.delete(completed);
    if (observed === undefined) return;
    if (completed === 0) return this.observations.start(observed);
    return this.observations.addRound({
      round: completed - 1,
      changes,
      faults,
      beginsPhase,
      inserted,
      observed,
    });
  }

  /** Means over the trials. */
  finalState(): Pick<ItemSide, "itemsAlive" | "copies"> {
    const { alive, histogramSum, latestCopies } = this;
    if (alive.length === 0 && latestCopies !== undefined) {
      const copies = histogramOf(latestCopies);
      return { itemsAlive: aliveIn(copies), copies };
    }
    return {
      itemsAlive: ratio(sum(alive), alive.length),
      copies: histogramSum.map((total) => total / alive.length),
    };
  }

  /** Null until a trial has ended. */
  unreached(): Unreached | null {
    if (this.unreachedPairs === null) return null;
    const { tracers, inserted } = this.observations.courses.spreads();
    return { pairs: this.unreachedPairs, tracers: tracers + sum(inserted.map((cohort) => cohort.tracers)) };
  }

  contribute({ trials }: RunFacts): Contribution<WithItems> {
    const { observations } = this;
    const { confidence, items, nodes } = this.experiment.scenario;
    const observed = { ...observations.itemFields(), ...this.finalState() };
    return {
      observed,
      intervals: {
        "observed.itemsAlive": nonNegative(acrossTrials(this.alive, confidence), items ?? nodes),
        ...observations.intervals(),
      },
      bases: curveBases(observed),
      notices: tracersNotices(coursesOf(this.prepared), trials),
    };
  }

  writeFiles(folder: ResultFolder, trials: number): void {
    writeTracers(folder, coursesOf(this.prepared), trials);
  }
}
