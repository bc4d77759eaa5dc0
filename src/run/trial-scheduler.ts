import { asError } from "../base/errors.js";
import { sum, sumCounts } from "../base/totals.js";
import type { Counters } from "../engine/counters.js";
import type { TrialRecord } from "../engine/trial.js";
import { Conditions } from "../faults/conditions.js";
import { balance, outstanding } from "../network/ledger.js";
import type { RunStatus } from "../results/api-answers.js";
import { isSteerable } from "../scenario/scenario.js";
import { looksOf } from "../scenario/trials.js";
import { upgradeTrials } from "../workloads/upgrade-trials.js";
import type { RunResources } from "./resources.js";
import { LiveSteering } from "./steering.js";
import type { RunContext, TrialRunner } from "./trial-runner.js";

export type Progress = Pick<
  RunStatus,
  | "round"
  | "progress"
  | "nodesUp"
  | "nodesPaused"
  | "tracers"
  | "faults"
  | "faultsSince"
  | "exchanges"
  | "datagrams"
>;

/** Hands a run's trials to its runner. They reach the results in order, so the number of workers changes nothing. */
export class TrialScheduler {
  /** Null unless the run is one live trial. */
  readonly steering: LiveSteering | null;
  /** The trials that have ended, and wait for an earlier one. */
  private readonly early = new Map<number, TrialRecord>();
  /** The trials that the run is to have before it is next judged. */
  planned: number;
  /** The trials that an earlier attempt has played. */
  private readonly stored = new Set<number>();
  private nextTrial = 0;
  private conditions: Conditions | undefined;
  private nextInOrder = 0;
  private finished = 0;
  private failure: Error | null = null;

  constructor(
    private readonly context: RunContext,
    private readonly runner: TrialRunner,
    private readonly store: Pick<RunResources, "checkpoint" | "reads">,
  ) {
    this.steering = isSteerable(context.experiment.scenario) ? new LiveSteering(context) : null;
    this.conditions = this.steering?.conditions;
    this.planned = looksOf(context.experiment.scenario)[0];
  }

  async open(): Promise<void> {
    const { experiment, results } = this.context;
    const stored = this.store.checkpoint?.read() ?? [];
    for await (const record of upgradeTrials(stored, experiment, (notice) => results.addNotices([notice]))) {
      if (record.trial >= experiment.trials || this.stored.has(record.trial)) continue;
      this.stored.add(record.trial);
      this.accept(record);
    }
    if (this.steering !== null) await results.prepareLive();
    if (this.skipStored() < experiment.trials) await this.runner.open(this.nextTrial, this.steering);
  }

  /** True if every round of every trial was played. When it fails, the results keep what came before. */
  async play(): Promise<boolean> {
    const { stopped, experiment, results } = this.context;
    stopped.addEventListener("abort", () => this.runner.interrupt?.());
    // An earlier attempt began a trial only if the looks before it had asked for more.
    const latest = [...this.stored].reduce((most, trial) => Math.max(most, trial), -1);
    for (this.planned of looksOf(experiment.scenario).filter((trials) => trials > latest)) {
      const lanes = Array.from({ length: this.runner.lanes }, () => this.playLane());
      await Promise.all([...lanes, results.anticipate(this.planned, stopped)]);
      const isCutShort = this.failure !== null || this.finished < this.planned;
      if (isCutShort || this.planned === experiment.trials || !(await results.needsMoreTrials())) break;
    }
    if (this.failure === null) await this.steering?.keepLastMaps();
    this.steering?.onEnd();
    if (this.failure !== null) throw this.failure;
    return this.finished === this.planned;
  }

  progress(): Progress {
    const { experiment, results } = this.context;
    const { scenario, rounds } = experiment;
    const running = this.runner.underWay();
    const lastRound = this.steering?.conditions.round ?? (this.finished > 0 ? rounds - 1 : -1);
    const round = running.at(0)?.round ?? (lastRound < 0 ? 0 - scenario.warmupRounds : lastRound);
    const begun = sum(
      running.map((trial) => (scenario.warmupRounds + trial.round) / (scenario.warmupRounds + rounds)),
    );
    const { faults, since, downCount, paused, tracers } = this.conditionsAt(running.at(0)?.trial ?? 0, round);
    const ended = results.ended.counters;
    const all = sumCounts<Counters>([
      ended,
      ...[...this.early.values()].map(({ end: { exchanges, ledger } }) => ({ exchanges, ledger })),
      ...running.map(({ counters }) => counters),
    ]);
    const unexplained = results.ended.isDrained ? outstanding(ended.ledger) : 0;
    return {
      round,
      progress: rounds === Infinity ? null : (this.finished + begun) / this.planned,
      faults,
      faultsSince: { ...since },
      nodesUp: scenario.nodes - downCount,
      nodesPaused: paused.size,
      tracers,
      exchanges: all.exchanges,
      datagrams: balance(all.ledger, unexplained + (running.at(0)?.unexplained ?? 0)),
    };
  }

  close(): Promise<void> {
    this.steering?.onEnd();
    return this.runner.close();
  }

  /** Gives the next trial that has yet to be played. */
  private skipStored(): number {
    while (this.stored.has(this.nextTrial)) this.nextTrial++;
    return this.nextTrial;
  }

  private async playLane(): Promise<void> {
    const { context, runner } = this;
    try {
      while (this.skipStored() < this.planned) {
        const trial = this.nextTrial++;
        if (context.stopped.aborted || this.failure !== null) return;
        const { record, failure } = await runner.run(trial);
        const rounds = record?.rounds.length;
        const isFinished = failure === null && record?.isFinished === true;
        try {
          const isLast = this.finished + 1 >= context.experiment.trials;
          if (isFinished) context.results.addNotices(this.store.reads.add(record.reads ?? []));
          if (isFinished && !isLast && !context.results.isTooLargeToKeep(record))
            this.store.checkpoint?.add(record, context.experiment.scenario);
        } finally {
          if (record !== null) this.accept(record);
        }
        if (failure !== null) throw failure;
        if (!isFinished) continue;
        context.log.info({ trial, rounds, digest: record.end.digest }, "trial finished");
        context.emit({ type: "progress" });
      }
    } catch (error) {
      this.failure ??= asError(error);
      runner.interrupt?.();
    }
  }

  private accept(record: TrialRecord): void {
    this.finished += Number(record.isFinished);
    this.early.set(record.trial, record);
    for (let next; (next = this.early.get(this.nextInOrder)) !== undefined;) {
      this.early.delete(this.nextInOrder++);
      this.context.results.addTrial(next);
    }
  }

  /** A steered trial's conditions advance as its workers report; others follow from the seed. */
  private conditionsAt(trial: number, round: number): Conditions {
    const { scenario, names } = this.context.experiment;
    if (this.conditions?.trial !== trial) this.conditions = new Conditions(scenario, names, trial);
    while (this.steering === null && this.conditions.round < round) this.conditions.enterNext();
    return this.conditions;
  }
}
