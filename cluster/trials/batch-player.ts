import type { Counters } from "../../src/collector/trial-recorder.js";
import type { TrialRecord } from "../../src/engines/trial.js";
import { asError } from "../../src/input/errors.js";
import { balance, outstanding } from "../../src/network/ledger.js";
import type { Checkpoint } from "../../src/results/checkpoint.js";
import { sumCounts } from "../../src/statistics/totals.js";
import { Mirror } from "../mirror.js";
import type { Player, Progress, Stage } from "../player.js";
import type { TrialProgress, TrialRunner } from "./trial-runner.js";

/** Plays trials that nobody steers. They reach the findings in order, so the number of workers changes nothing. */
export class BatchPlayer implements Player {
  readonly steering = null;
  /** Ended, and waiting for an earlier one. */
  private readonly early = new Map<number, TrialRecord>();
  private readonly underWay = new Map<number, TrialProgress>();
  private remaining: number[] = [];
  private mirror: Mirror | undefined;
  private nextInOrder = 0;
  private finished = 0;
  private failure: Error | null = null;

  constructor(
    private readonly stage: Stage,
    private readonly runner: TrialRunner,
    private readonly checkpoint: Checkpoint | null,
  ) {}

  async open(): Promise<void> {
    const remaining = new Set(
      Array.from({ length: this.stage.experiment.scenario.trials }, (_, trial) => trial),
    );
    for await (const record of this.checkpoint?.read() ?? [])
      if (remaining.delete(record.trial)) this.accept(record);
    this.remaining = [...remaining].reverse();
    const first = this.remaining.at(-1);
    if (first !== undefined) await this.runner.open(first);
  }

  async play(): Promise<boolean> {
    const { stopped, experiment } = this.stage;
    stopped.addEventListener("abort", () => this.runner.interrupt?.());
    await Promise.all(Array.from({ length: this.runner.lanes }, () => this.playLane()));
    if (this.failure !== null) throw this.failure;
    return this.finished === experiment.scenario.trials;
  }

  progress(): Progress {
    const { experiment, findings } = this.stage;
    const { scenario, rounds } = experiment;
    const running = [...this.underWay.values()];
    const round = running.at(0)?.round ?? (this.finished > 0 ? rounds - 1 : 0 - scenario.warmupRounds);
    const begun = running.reduce(
      (total, trial) => total + (scenario.warmupRounds + trial.round) / (scenario.warmupRounds + rounds),
      0,
    );
    const ended = findings.endings.counters;
    const all = sumCounts<Counters>([
      ended,
      ...[...this.early.values()].map(({ end: { exchanges, ledger } }) => ({ exchanges, ledger })),
      ...running.map(({ counters }) => counters),
    ]);
    return {
      round,
      progress: (this.finished + begun) / scenario.trials,
      ...this.conditionsAt(running.at(0)?.trial ?? 0, round),
      exchanges: all.exchanges,
      datagrams: balance(all.ledger, findings.endings.isDrained ? outstanding(ended.ledger) : 0),
    };
  }

  close(): Promise<void> {
    return this.runner.close();
  }

  private async playLane(): Promise<void> {
    const { stage, runner } = this;
    try {
      for (let trial = this.remaining.pop(); trial !== undefined; trial = this.remaining.pop()) {
        if (stage.stopped.aborted || this.failure !== null) return;
        const { record, failure } = await runner.run(trial, (progress) => this.note(progress));
        this.underWay.delete(trial);
        if (record !== null) this.accept(record);
        if (failure !== null) throw failure;
        if (record?.isFinished !== true) continue;
        if (this.finished < stage.experiment.scenario.trials) this.checkpoint?.add(record);
        stage.log.info(
          { trial, rounds: record.rounds.length, digest: record.end.state?.digest },
          "trial finished",
        );
        stage.emit({ type: "progress" });
      }
    } catch (error) {
      this.failure ??= asError(error);
      runner.interrupt?.();
    }
  }

  private note(progress: TrialProgress): void {
    this.underWay.set(progress.trial, progress);
    this.stage.emit({ type: "progress" });
  }

  private accept(record: TrialRecord): void {
    this.finished += Number(record.isFinished);
    this.early.set(record.trial, record);
    for (
      let next = this.early.get(this.nextInOrder);
      next !== undefined;
      next = this.early.get(this.nextInOrder)
    ) {
      this.early.delete(this.nextInOrder++);
      this.stage.findings.addTrial(next);
    }
  }

  private conditionsAt(trial: number, round: number): Mirror["now"] {
    if (this.mirror?.trial !== trial) this.mirror = new Mirror(this.stage.experiment, trial);
    while (this.mirror.round < round) this.mirror.enterNext();
    return this.mirror.now;
  }
}
