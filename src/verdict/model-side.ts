import { LIMITS } from "../base/limits.js";
import { addInto, zeros } from "../base/totals.js";
import { pInxOf, pooledPairs, transitionsOf, type Tally } from "../collector/tally.js";
import { stackedDelayMs, type Faults } from "../faults/changes.js";
import { comparedRuns, type Cohort } from "../model/cohort.js";
import type { ModelledExperiment } from "../model/experiment.js";
import type { Forecaster, RoundForecast } from "../model/forecaster.js";
import { forecasterOf } from "../model/models.js";
import { ForecastMeans, type Predicted } from "../model/predicted.js";
import { showsExchanges, type ComparedRound, type RunState } from "./check.js";
import { Checker } from "./checker.js";
import type { CheckName } from "./checks/list.js";
import { CohortCourses, type ObservedRound } from "./observations.js";
import { NO_SIDES, type PhaseEvidence } from "./phases.js";
import type { Check } from "./rule.js";

/** Users may insert many tracers, one at a time, so each gets a small share of the model's work. */
const RUNS_PER_INSERTION = 64;
/** Where a stream decides the curves, the scenario's few tracers leave it most of their runs. */
const BESIDE_STREAM = 0.375;
const HELD_UP = { share: 0.02, deviations: 3 };

/** One model, run beside the observed rounds and held against them. */
export class ModelSide {
  readonly courses = new CohortCourses();
  /** The forecast of the latest round that the model has settled. */
  latest: RoundForecast | null = null;
  /** Replies that came late although no injected delay explains it. */
  lateByMachine = 0;
  private readonly means: ForecastMeans;
  private readonly checker: Checker;
  /** By phase: the pair counts of the nodes, and the means of the forecasts. */
  private readonly phases: { readonly pairs: number[]; readonly means: ForecastMeans }[] = [];
  /** The rounds whose forecast is still to come. */
  private readonly waiting: ObservedRound[] = [];
  /** The longest delay in force, and the first round in which as many exchanges end as begin. */
  private delay = { ms: 0, steadyFrom: 0 };

  constructor(
    readonly experiment: ModelledExperiment,
    private readonly trials: number,
    private readonly keptRounds: number,
    own: Cohort,
    private readonly forecaster: Forecaster = forecasterOf(experiment),
  ) {
    const { scenario, protocol } = experiment;
    this.means = new ForecastMeans(experiment, keptRounds);
    this.checker = new Checker(experiment);
    const needsRuns = scenario.tracers > 0 || protocol.stamps === "round";
    const share = scenario.tracerStream === undefined ? 1 : BESIDE_STREAM;
    this.follow(own, needsRuns ? (scenario.model.runs ?? comparedRuns(experiment, share)) : 0);
  }

  addRound(round: ObservedRound): void {
    const { faults, changes, inserted, observed } = round;
    const { runs } = this.experiment.scenario.model;
    if (inserted !== null)
      this.follow(inserted, runs ?? Math.max(RUNS_PER_INSERTION, 2 * this.trials * inserted.size));
    this.waiting.push(round);
    this.compare(this.forecaster.play({ faults, changes, observed }));
  }

  /** No more rounds will come. */
  finish(): void {
    this.compare(this.forecaster.finish());
  }

  predicted(): Predicted {
    const { inserted, ...own } = this.courses.spreads();
    return this.means.predicted(own, inserted);
  }

  checks(observed: CohortCourses, state: Pick<RunState, "copies" | "brokenRules">): Check<CheckName>[] {
    const [tracers, ...inserted] = observed.all.map(({ cohort: { round, nodes } }, index) => {
      const predicted = this.courses.spreadOf(index);
      // The reference is a round behind, so it may not have moved the newest tracers yet.
      const seen = predicted.tracers === 0 ? predicted : observed.spreadOf(index);
      const independent = nodes === null ? 1 : new Set(nodes).size / nodes.length;
      return { round, independent, observed: seen, predicted };
    });
    return this.checker.checks({
      tracers,
      inserted: inserted.filter(({ observed }) => observed.tracers > 0),
      ...state,
    });
  }

  phase(index: number): PhaseEvidence<CheckName> {
    const phase = showsExchanges(this.experiment.protocol) ? this.phases.at(index) : undefined;
    return {
      checks: (confidence) => this.checker.phaseChecks(index, confidence),
      sides: phase
        ? {
            observed: { transitions: transitionsOf(phase.pairs), pInx: pInxOf(phase.pairs) },
            predicted: phase.means.table(),
          }
        : NO_SIDES,
    };
  }

  private follow(cohort: Cohort, runs: number): void {
    this.courses.all.push({ cohort, trajectories: this.forecaster.follow(cohort, runs, this.keptRounds) });
  }

  private compare(forecasts: readonly RoundForecast[]): void {
    this.waiting
      .splice(0, forecasts.length)
      .forEach(({ round, faults, inserted, observed, beginsPhase }, index) => {
        const predicted = (this.latest = forecasts[index]);
        const pairs = pooledPairs(observed.tally);
        if (beginsPhase) {
          this.checker.beginPhase();
          this.phases.push({ pairs: zeros(16), means: new ForecastMeans(this.experiment, 0) });
        }
        const phase = this.phases[this.phases.length - 1];
        addInto(phase.pairs, pairs);
        phase.means.add(predicted, pairs);
        this.means.add(predicted, pairs);
        const compared = {
          round,
          // The reference's own tracers take the place of a copy too.
          inserted: this.experiment.scenario.model.kind === "reference" ? 0 : (inserted?.size ?? 0),
          delay: this.delayIn(round, faults),
          observed,
          predicted,
        };
        if (this.isHeldUp(observed.tally, predicted)) this.checker.skip(compared);
        else this.checker.add(compared);
      });
  }

  private delayIn(round: number, faults: Faults): ComparedRound["delay"] {
    const { experiment } = this;
    const ms = experiment.scenario.model.kind === "paper" ? stackedDelayMs(faults, experiment) : 0;
    if (ms !== this.delay.ms) {
      const roundTrip = Math.ceil((2 * Math.max(ms, this.delay.ms)) / experiment.traffic.periodMs);
      this.delay = { ms, steadyFrom: round + Math.min(roundTrip, LIMITS.delayPeriods) };
    }
    if (round < this.delay.steadyFrom) return "settling";
    return ms > 0 ? "steady" : "none";
  }

  /** Whether the machine made more replies late than the injected delay does. The paper's model cannot tell. */
  private isHeldUp({ late, started }: Tally, { lateShare }: RoundForecast): boolean {
    if (lateShare === null || this.experiment.scenario.mode !== "live") return false;
    const excess = late - lateShare * started;
    const isHeldUp =
      excess > HELD_UP.share * started + HELD_UP.deviations * Math.sqrt(2 * lateShare * started);
    if (isHeldUp) this.lateByMachine += excess;
    return isHeldUp;
  }
}
