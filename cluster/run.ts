import type { Logger } from "pino";
import { NotSteerable } from "../src/control/run-handle.js";
import type { AppliedChange, Phase, RunEvent, RunHandle, Status } from "../src/control/run-handle.js";
import type { NodeView } from "../src/engines/live.js";
import type { Change } from "../src/faults/settings.js";
import { isForeseen, messageOf } from "../src/input/errors.js";
import { Findings } from "../src/results/findings.js";
import type { RecordedChange, Result } from "../src/results/result.js";
import type { Experiment } from "../src/scenario/experiment.js";
import type { RoundPoint } from "../src/validation/analysis.js";
import { overloadOf } from "../src/validation/overload.js";
import type { Player, Stage, Steering } from "./player.js";

const HISTORY_ROUNDS = 1200;

/** What surrounds a run: its files and its control server, if it has them. */
export interface Surroundings {
  readonly log: Logger;
  save(result: Result, findings: Findings): void;
  close(): Promise<void>;
}

/** A run from its first round to its result, whatever its mode. */
export class Run implements RunHandle, Stage {
  readonly findings: Findings;
  readonly finished: Promise<Result>;
  private readonly player: Player;
  private readonly stopper = new AbortController();
  private readonly listeners = new Set<(event: RunEvent) => void>();
  private readonly points: RoundPoint[] = [];
  private phase: Phase = "running";
  private result: Result | null = null;
  private onFinished: (result: Promise<Result>) => void = () => undefined;

  constructor(
    readonly experiment: Experiment,
    private readonly surroundings: Surroundings,
    playerFor: (stage: Stage) => Player,
  ) {
    this.findings = new Findings(experiment, (point) => this.addPoint(point));
    this.finished = new Promise((resolve) => (this.onFinished = resolve));
    this.player = playerFor(this);
  }

  get log(): Logger {
    return this.surroundings.log;
  }

  get stopped(): AbortSignal {
    return this.stopper.signal;
  }

  /** Takes the workers and sockets, runs `onOpen`, and begins. If it throws, it holds none of them. */
  async start(onOpen: () => Promise<void>): Promise<void> {
    try {
      await this.player.open();
      await onOpen();
    } catch (error) {
      await this.player.close();
      throw error;
    }
    this.onFinished(this.play());
  }

  status(): Status {
    const { scenario, rounds } = this.experiment;
    const progress = this.player.progress();
    return {
      name: scenario.name,
      mode: scenario.mode,
      phase: this.phase,
      steerable: this.player.steering !== null,
      rounds: rounds === Infinity ? null : rounds,
      trialsDone: this.findings.endings.trials,
      trials: scenario.trials,
      nodes: scenario.nodes,
      ...progress,
      overload: overloadOf(progress.exchanges, progress.datagrams),
      latest: this.points.at(-1) ?? null,
    };
  }

  resultSoFar(): Result {
    return this.result ?? this.findings.result({ partial: true, failure: null }, this.player.progress());
  }

  history(): readonly RoundPoint[] {
    return this.points;
  }

  changes(): readonly RecordedChange[] {
    return this.player.steering?.changes() ?? this.findings.changes([], this.player.progress().round);
  }

  async apply(change: Change): Promise<AppliedChange> {
    return this.steering().apply(change);
  }

  async map(tracer: number): Promise<string> {
    return this.steering().map(tracer);
  }

  async view(node: number): Promise<NodeView> {
    return this.steering().view(node);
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

  private steering(): Steering {
    if (this.player.steering !== null) return this.player.steering;
    throw new NotSteerable(
      "Only a live run of one trial can be steered or looked into. Put the change in the scenario's timeline, or use mode: live and trials: 1.",
    );
  }

  private addPoint(point: RoundPoint): void {
    if (this.points.push(point) > HISTORY_ROUNDS) this.points.shift();
    this.emit({ type: "round", point });
  }

  /** Each step is tried whatever became of the one before, so that a failure loses as little as it can. */
  private async play(): Promise<Result> {
    const failures: string[] = [];
    const attempt = <Value>(step: () => Value | Promise<Value>): Promise<Value | undefined> =>
      Promise.resolve()
        .then(step)
        .catch((error: unknown) => void failures.push(this.explain(error)));
    const failure = (): string | null => (failures.length === 0 ? null : [...new Set(failures)].join("\n"));

    const isComplete = await attempt(() => this.player.play());
    await attempt(() => this.player.close());
    this.enter("predicting");
    await attempt(() => this.findings.analysePooled());
    const found = this.findings.result({ partial: isComplete !== true, failure: failure() });
    await attempt(() => this.surroundings.save(found, this.findings));
    const result = (this.result = { ...found, failure: failure() });
    const { verdict, partial, rounds, trials, exchanges, datagrams } = result;
    this.log.info({ verdict, partial, rounds, trials, exchanges, datagrams }, "run ended");
    this.enter("finished");
    this.emit({ type: "end", result });
    await attempt(() => this.surroundings.close());
    return result;
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.emit({ type: "progress" });
  }

  private explain(error: unknown): string {
    this.log.error({ err: error }, "run failed");
    return isForeseen(error)
      ? error.message
      : `A fault in gossiplab: ${messageOf(error)}. The log has the details.`;
  }
}
