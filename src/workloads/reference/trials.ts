// Plays the built-in protocol that a run is held against: in memory, under the same scenario, on streams of its own.
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { FIRST_REFERENCE_TRIAL } from "../../base/random.js";
import type { NodeGroupOptions } from "../../engine/node-group.js";
import type { FinalReport, RoundReport } from "../../engine/recorder.js";
import type { TrialInMemory } from "../../engine/trial-in-memory.js";
import type { Change } from "../../faults/changes.js";
import type { AnalysisPlan } from "../../measurements/measurement.js";
import { isSteerable, type Experiment } from "../../scenario/scenario.js";
import { turnsPerTrial } from "../../scenario/trials.js";

/** What the reference's scenario has in place of the run's. Two trials keep it from counting as steerable. */
export const IN_MEMORY = {
  mode: "simulated",
  trials: 2,
  firstTrial: FIRST_REFERENCE_TRIAL,
  workers: 1,
  pcap: undefined,
} as const;

export const optionsOf = ({ scenario }: Experiment, trial: number): NodeGroupOptions => ({
  trial,
  runId: 0,
  range: { first: 0, end: scenario.nodes },
});

/** The trials are dealt round so many groups, whose scatter shows how much luck a trial has. */
export const GROUPS = 32;
/** With fewer, that scatter says too little. */
const FEWEST = { live: 2, otherwise: 4 };
/** With twice the run's trials, the reference's noise widens an interval by 22%. */
const PER_TRIAL = 2;
/** A round costs about as much as so many turns of a live run's reference, however few nodes it has. */
const TURNS_PER_LIVE_ROUND = 50;

/** What a kind of reference may spend on making its own noise small beside that of a few trials. */
export interface Budget {
  readonly trials: number;
  /** Of nodes, in all trials. */
  readonly turns: number;
  readonly turnsPerLiveSecond: number;
  /** The trials that the user asks for. */
  readonly leastTrials: number;
}

function trialsFor({ scenario, traffic }: Experiment, { trials }: AnalysisPlan, budget: Budget): number {
  const turnsPerSecond = (1000 * Math.max(TURNS_PER_LIVE_ROUND, scenario.nodes)) / traffic.periodMs;
  const [affordable, fewest] = isSteerable(scenario)
    ? [budget.turnsPerLiveSecond / turnsPerSecond, FEWEST.live]
    : [budget.turns / turnsPerTrial(scenario), FEWEST.otherwise];
  const wanted = Math.max(
    fewest,
    budget.leastTrials,
    PER_TRIAL * trials,
    Math.min(budget.trials, Math.floor(affordable)),
  );
  return wanted <= GROUPS ? wanted : GROUPS * Math.ceil(wanted / GROUPS);
}

/** A trial, and what takes each of its reports. */
export interface ReferenceTrial {
  readonly nodes: TrialInMemory;
  take(report: RoundReport | FinalReport): void;
}

/**
 * A few trials are played side by side, as the run's rounds come. Many are played one after the other beforehand,
 * which takes less memory, and lets `trials: auto` add to them.
 */
export class ReferenceTrials {
  count = 0;
  private underWay: ReferenceTrial[] = [];

  constructor(
    private readonly experiment: Experiment,
    private readonly budget: Budget,
    private readonly begin: (trial: number) => ReferenceTrial,
  ) {}

  async prepare(plan: AnalysisPlan, stopped?: AbortSignal): Promise<void> {
    const { scenario } = this.experiment;
    const wanted = trialsFor(this.experiment, plan, this.budget);
    const goesAlong = isSteerable(scenario) || (scenario.trials !== "auto" && wanted <= GROUPS);
    // The groups must end up equal in size.
    while (this.count < wanted && !(stopped?.aborted === true && this.count % GROUPS === 0)) {
      const trial = this.begin(this.count++);
      for (let round = 0; round < scenario.warmupRounds; round++) trial.nodes.playRound([]);
      this.underWay.push(trial);
      if (!goesAlong) {
        for (let round = 0; round < plan.rounds; round++) this.playRound([]);
        this.finish();
      }
      await yieldToEvents();
    }
  }

  /** A round is counted only as the next begins, or later under delay. */
  playRound(changes: readonly Change[]): void {
    for (const trial of this.underWay) {
      const report = trial.nodes.playRound(changes);
      if (report !== null) trial.take(report);
    }
  }

  finish(): void {
    for (const trial of this.underWay) trial.take(trial.nodes.finish());
    this.underWay = [];
  }
}
