import type { Logger } from "pino";
import { isForeseen, messageOf } from "../base/errors.js";
import { REPORT_FILE } from "../pages/page.js";
import type { AnyStatus } from "../results/api-answers.js";
import type { RecordedChange } from "../results/result.js";
import type { AnyPoint, AnyResult, RunResults } from "../results/run-results.js";
import { CacheResults } from "../workloads/caches/results/result-builder.js";
import { MessageResults } from "../workloads/messages/results/result-builder.js";
import type { AnyExperiment } from "../workloads/open.js";
import { NotSteerable, type RunEvent, type RunHandle, type Steering } from "./api/run-handle.js";
import type { RunResources } from "./resources.js";
import type { RunContext, TrialRunner } from "./trial-runner.js";
import { TrialScheduler } from "./trial-scheduler.js";

const HISTORY_ROUNDS = 1200;

/** A run from its first round to its result, whatever its mode. */
export class Run implements RunHandle, RunContext {
  readonly results: RunResults;
  readonly finished: Promise<AnyResult>;
  private readonly scheduler: TrialScheduler;
  private readonly stopper = new AbortController();
  private readonly listeners = new Set<(event: RunEvent) => void>();
  private readonly points: AnyPoint[] = [];
  private phase: AnyStatus["phase"] = "running";
  private result: AnyResult | null = null;
  private onFinished: (result: Promise<AnyResult>) => void = () => undefined;

  constructor(
    readonly experiment: AnyExperiment,
    private readonly resources: RunResources,
    runnerFor: (context: RunContext) => TrialRunner,
  ) {
    const onPoint = (point: AnyPoint): void => this.addPoint(point);
    this.results =
      experiment.workload === "caches"
        ? new CacheResults(experiment, onPoint)
        : new MessageResults(experiment, onPoint);
    this.finished = new Promise((resolve) => (this.onFinished = resolve));
    this.scheduler = new TrialScheduler(this, runnerFor(this), resources.checkpoint);
  }

  get log(): Logger {
    return this.resources.log;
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

  status(): AnyStatus {
    const { experiment } = this;
    const { scenario, rounds } = experiment;
    const progress = this.scheduler.progress();
    return {
      name: scenario.name,
      mode: scenario.mode,
      workload: experiment.workload,
      takesTracers:
        experiment.workload === "caches"
          ? experiment.scenario.items !== undefined
          : experiment.insertObstacle === null,
      phase: this.phase,
      steerable: this.scheduler.steering !== null,
      rounds: rounds === Infinity ? null : rounds,
      trialsDone: this.results.trialTotals.trials,
      trials: scenario.trials,
      nodes: scenario.nodes,
      ...progress,
      report: this.resources.folder?.pathOf(REPORT_FILE) ?? null,
      overload: this.results.overload(progress),
      latest: this.points.at(-1) ?? null,
    };
  }

  resultSoFar(): AnyResult {
    return this.result ?? this.results.result({ partial: true, failure: null }, this.scheduler.progress());
  }

  history(): readonly AnyPoint[] {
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
  }

  subscribe(listener: (event: RunEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  emit(event: RunEvent): void {
    if (event.type === "change") this.log.info({ change: event.change }, "change applied");
    for (const listener of this.listeners) listener(event);
  }

  private addPoint(point: AnyPoint): void {
    if (this.points.push(point) > HISTORY_ROUNDS) this.points.shift();
    this.emit({ type: "round", point });
  }

  /** Each step is tried whatever became of the one before, so that a failure loses as little as it can. */
  private async play(): Promise<AnyResult> {
    const failures: string[] = [];
    const attempt = <Value>(step: () => Value | Promise<Value>): Promise<Value | undefined> =>
      Promise.resolve()
        .then(step)
        .catch((error: unknown) => void failures.push(this.explain(error)));
    const failure = (): string | null => (failures.length === 0 ? null : [...new Set(failures)].join("\n"));

    const isComplete = await attempt(() => this.scheduler.play());
    await attempt(() => this.scheduler.close());
    this.enter("predicting");
    await attempt(() => this.results.analysePooled());
    const found = this.results.result({ partial: isComplete !== true, failure: failure() });
    await attempt(() => this.resources.save(found, this.results));
    const result = (this.result = { ...found, failure: failure() });
    const { verdict, partial, rounds, trials, datagrams } = result;
    const exchanges = "exchanges" in result ? result.exchanges : undefined;
    this.log.info({ verdict, partial, rounds, trials, exchanges, datagrams }, "run ended");
    this.enter("finished");
    this.emit({ type: "end", result });
    await attempt(() => this.resources.close());
    return result;
  }

  private enter(phase: AnyStatus["phase"]): void {
    this.phase = phase;
    this.emit({ type: "progress" });
  }

  private explain(error: unknown): string {
    this.log.error({ err: error }, "run failed");
    return isForeseen(error)
      ? error.message
      : `Internal error: ${messageOf(error)}. The log has the details.`;
  }
}
