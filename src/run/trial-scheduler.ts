import { asError } from "../base/errors.js";
import { sum, sumCounts } from "../base/totals.js";
import type { Counters } from "../engine/counters.js";
import type { TrialRecord } from "../engine/trial.js";
import { Conditions } from "../faults/conditions.js";
import { balance, outstanding } from "../network/ledger.js";
import type { RunStatus } from "../results/api-answers.js";
import { isSteerable } from "../scenario/scenario.js";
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
  private remaining: number[] = [];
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
  }

  async open(): Promise<void> {
    const remaining = new Set(
      Array.from({ length: this.context.experiment.scenario.trials }, (_, trial) => trial),
    );
    const { experiment, results } = this.context;
    const stored = this.store.checkpoint?.read() ?? [];
    for await (const record of upgradeTrials(stored, experiment, (notice) => results.addNotices([notice])))
      if (remaining.delete(record.trial)) this.accept(record);
    this.remaining = [...remaining].reverse();
    const first = this.remaining.at(-1);
    if (this.steering !== null) this.context.results.prepareLive();
    if (first !== undefined) await this.runner.open(first, this.steering);
  }

  /** True if every round of every trial was played. When it fails, the results keep what came before. */
  async play(): Promise<boolean> {
    const { stopped, experiment } = this.context;
    stopped.addEventListener("abort", () => this.runner.interrupt?.());
    await Promise.all(Array.from({ length: this.runner.lanes }, () => this.playLane()));
    if (this.failure === null) await this.steering?.keepLastMaps();
    this.steering?.onEnd();
    if (this.failure !== null) throw this.failure;
    return this.finished === experiment.scenario.trials;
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
      progress: rounds === Infinity ? null : (this.finished + begun) / scenario.trials,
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

  private async playLane(): Promise<void> {
    const { context, runner } = this;
    try {
      for (let trial = this.remaining.pop(); trial !== undefined; trial = this.remaining.pop()) {
        if (context.stopped.aborted || this.failure !== null) return;
        const { record, failure } = await runner.run(trial);
        const rounds = record?.rounds.length;
        const isFinished = failure === null && record?.isFinished === true;
        try {
          const isLast = this.finished + 1 >= context.experiment.scenario.trials;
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
