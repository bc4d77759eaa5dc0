import type { Logger } from "pino";
import { isForeseen, messageOf } from "../base/errors.js";
import type { TimedChange } from "../faults/changes.js";
import type { RunStatus } from "../results/api-answers.js";
import { REPORT_FILE } from "../results/folder.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../results/result.js";
import type { RunOutcome, ResultBuilder } from "../measurements/result-builder.js";
import type { Experiment } from "../scenario/scenario.js";
import { maskError, withoutSecrets } from "../scenario/secret-mask.js";
import type { Totals } from "../verdict/overload.js";
import { resultBuilderFor } from "../workloads/measuring.js";
import { NotSteerable, type RunEvent, type RunHandle, type Steering } from "./api/run-handle.js";
import { LOGGED, type RunResources } from "./resources.js";
import type { RunContext, TrialRunner } from "./trial-runner.js";
import { TrialScheduler } from "./trial-scheduler.js";

const HISTORY_ROUNDS = 1200;

/** A run from its first round to its result, whatever its mode. */
export class Run implements RunHandle, RunContext {
  readonly results: ResultBuilder;
  readonly finished: Promise<CommonResult>;
  private readonly scheduler: TrialScheduler;
  private readonly stopper = new AbortController();
  private readonly listeners = new Set<(event: RunEvent) => void>();
  private readonly points: CommonPoint[] = [];
  private phase: RunStatus["phase"] = "running";
  private result: CommonResult | null = null;
  private onFinished: (result: Promise<CommonResult>) => void = () => undefined;

  constructor(
    readonly experiment: Experiment,
    private readonly resources: RunResources,
    runnerFor: (context: RunContext) => TrialRunner,
    readonly commands: readonly TimedChange[] = [],
  ) {
    this.results = resultBuilderFor(experiment, (point) => this.addPoint(point));
    this.finished = new Promise((resolve) => (this.onFinished = resolve));
    this.scheduler = new TrialScheduler(this, runnerFor(this), resources);
  }

  get log(): Logger {
    return this.resources.log;
  }

  get folderPath(): string | null {
    return this.resources.folder?.path ?? null;
  }

  get stopped(): AbortSignal {
    return this.stopper.signal;
  }

  /** Takes the workers and sockets, runs `onOpen`, and begins. If it throws, it holds none of them. */
  async start(onOpen: () => Promise<void>): Promise<void> {
    try {
      await this.scheduler.open();
      await onOpen();
    } catch (error) {
      await this.scheduler.close();
      throw error;
    }
    this.onFinished(this.play());
  }

  status(): RunStatus {
    const { experiment } = this;
    const { scenario, rounds } = experiment;
    const progress = this.scheduler.progress();
    return {
      name: scenario.name,
      mode: scenario.mode,
      workload: experiment.workload,
      takesTracers: experiment.insertObstacle === null,
      phase: this.phase,
      stopping: this.stopped.aborted && this.phase !== "finished",
      steerable: this.scheduler.steering !== null,
      rounds: rounds === Infinity ? null : rounds,
      trialsDone: this.results.ended.trials,
      trials: this.scheduler.planned,
      nodes: scenario.nodes,
      ...progress,
      report: this.resources.folder?.pathOf(REPORT_FILE) ?? null,
      overload: this.results.overload(progress),
      latest: this.points.at(-1) ?? null,
    };
  }

  resultSoFar(): CommonResult {
    return this.result ?? this.judged({ partial: true, failure: null }, this.scheduler.progress());
  }

  history(): readonly CommonPoint[] {
    return this.points;
  }

  changes(): readonly RecordedChange[] {
    const { steering } = this.scheduler;
    return this.results.changes(
      steering?.steered ?? [],
      (steering?.conditions ?? this.scheduler.progress()).round,
    );
  }

  steering(): Steering {
    if (this.scheduler.steering !== null) return this.scheduler.steering;
    throw new NotSteerable(
      "Only a live run of one trial can be steered or looked into. Put the change in the scenario's timeline, or use mode: live and trials: 1.",
    );
  }

  stop(): void {
    if (this.stopped.aborted || this.phase !== "running") return;
    this.log.info("stop requested");
    this.stopper.abort();
    this.emit({ type: "progress" });
  }

  subscribe(listener: (event: RunEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  emit(event: RunEvent): void {
    if (event.type === "change") this.log.info({ change: event.change }, LOGGED.change);
    for (const listener of this.listeners) listener(event);
  }

  private judged(outcome: RunOutcome, totals?: Totals): CommonResult {
    return withoutSecrets(this.results.result(outcome, totals));
  }

  private addPoint(point: CommonPoint): void {
    if (this.points.push(point) > HISTORY_ROUNDS) this.points.shift();
    this.emit({ type: "round", point });
  }

  /** Each step is tried whatever became of the one before, so that a failure loses as little as it can. */
  private async play(): Promise<CommonResult> {
    const failures: string[] = [];
    const attempt = <Value>(step: () => Value | Promise<Value>): Promise<Value | undefined> =>
      Promise.resolve()
        .then(step)
        .catch((error: unknown) => void failures.push(this.explain(error)));
    const failure = (): string | null => (failures.length === 0 ? null : [...new Set(failures)].join("\n"));

    const isComplete = await attempt(() => this.scheduler.play());
    await attempt(() => this.scheduler.close());
    this.enter("predicting");
    await attempt(() => this.results.finish());
    await attempt(() => this.resources.saveCapture(this.experiment.scenario, this.results));
    const found = this.judged({ partial: isComplete !== true, failure: failure() });
    await attempt(() => this.resources.save(found, this.results, this.experiment.scenario));
    const result = (this.result = { ...found, failure: failure() });
    const { verdict, partial, rounds, trials, datagrams } = result;
    const exchanges = "exchanges" in result ? result.exchanges : undefined;
    this.log.info({ verdict, partial, rounds, trials, exchanges, datagrams }, "run ended");
    this.enter("finished");
    this.emit({ type: "end", result });
    await attempt(() => this.resources.close());
    return result;
  }

  private enter(phase: RunStatus["phase"]): void {
    this.phase = phase;
    this.emit({ type: "progress" });
  }

  private explain(error: unknown): string {
    maskError(error, this.experiment.scenario);
    this.log.error({ err: error }, "run failed");
    return isForeseen(error)
      ? error.message
      : `Internal error: ${messageOf(error)}. The log has the details.`;
  }
}
