import { randomInt } from "node:crypto";
import {
  TrialRecorder,
  type Counters,
  type Report,
  type RoundListener,
  type TrialEnd,
} from "../../src/collector/trial-recorder.js";
import { epochMs } from "../../src/engines/trial.js";
import type { Change } from "../../src/faults/settings.js";
import { msOf } from "../../src/input/units.js";
import type { Stage } from "../player.js";
import type { Crew } from "./crew.js";
import { drain } from "./drain.js";
import type { ClockReading } from "./worker.js";

/** A message to all workers is given this long, and a few round trips, to reach them. */
const NOTICE_MS = 50;

export interface LiveTrialListener extends RoundListener {
  /** The first worker has begun a round. All workers apply the same commands, so it speaks for them. */
  onRoundStart(report: Report): void;
  /** Every worker has begun `round`; `counters` is their sum. */
  onAllStarted(round: number, counters: Counters): void;
}

/** One trial on the wall clock, over all the workers of a crew. */
export class LiveTrial {
  private readonly recorder: TrialRecorder;
  private readonly periodMs: number;
  private clocks: ClockReading[] = [];
  /** When round 0 begins, by this process's `performance.now()`. */
  private zeroMs = Infinity;
  private ended: TrialEnd | null = null;

  constructor(
    private readonly stage: Stage,
    private readonly crew: Crew,
    private readonly trial: number,
    private readonly listener: LiveTrialListener,
  ) {
    this.recorder = new TrialRecorder(stage.experiment, crew.workers.length, listener);
    this.periodMs = msOf(stage.experiment.scenario.period);
  }

  /** By the clock; negative in the warm-up. */
  get round(): number {
    const { warmupRounds } = this.stage.experiment.scenario;
    return Math.max(0 - warmupRounds, Math.floor((performance.now() - this.zeroMs) / this.periodMs));
  }

  /** Call it when `play` has settled. After a failure it has the counts as they were last reported. */
  get end(): TrialEnd {
    return (this.ended ??= this.recorder.finish(null, this.spanUntilNow()));
  }

  async open(): Promise<void> {
    const { crew, trial } = this;
    const runId = randomInt(2 ** 32);
    const addresses = await crew.each(({ calls, range, link }) =>
      calls.open({ trial, runId, range }, link.host),
    );
    await crew.each(({ calls }) => calls.connect(addresses));
  }

  /** False if it was stopped before its last round was over. */
  async play(): Promise<boolean> {
    const { crew, stage } = this;
    this.clocks = await crew.each((worker) => worker.readClock());
    const lastRoundIsOver = this.listen();
    this.zeroMs =
      performance.now() + this.noticeMs() + stage.experiment.scenario.warmupRounds * this.periodMs;
    await crew.each(({ calls }, index) => calls.start(this.zeroMs + this.clocks[index].offsetMs));
    stage.log.info({ trial: this.trial, clocks: this.clocks }, "trial started");

    const ranInFull = await crew.watch(lastRoundIsOver);
    const span = this.spanUntilNow();
    await drain(crew, stage.stopped);
    for (const worker of crew.workers) worker.listener = null;
    this.ended = this.recorder.finish(await crew.each(({ calls }) => calls.finish()), span);
    return ranInFull;
  }

  /** The round from which each worker applies `change`; null from one whose trial ended first. */
  command(change: Change): Promise<(number | null)[]> {
    const isAlone = this.crew.workers.length === 1;
    const round = isAlone
      ? 0
      : Math.floor((performance.now() + this.noticeMs() - this.zeroMs) / this.periodMs) + 1;
    return this.crew.each(({ calls }) => calls.command(change, round));
  }

  /** Resolves with true when every worker is past the last round, or with false at a stop. */
  private listen(): Promise<boolean> {
    const { crew, listener, recorder } = this;
    const { stopped } = this.stage;
    const rounds = crew.workers.map(() => -1);
    let running = crew.workers.length;
    return new Promise((resolve) => {
      const onStop = (): void => resolve(false);
      if (stopped.aborted) onStop();
      stopped.addEventListener("abort", onStop);
      crew.workers.forEach((worker, index) => {
        worker.listener = {
          report(report) {
            if (index === 0) listener.onRoundStart(report);
            recorder.add(index, report);
            rounds[index] = report.round;
            if (Math.min(...rounds) === report.round) listener.onAllStarted(report.round, recorder.counters);
          },
          askForPeers(exchanges) {
            for (const other of crew.workers) {
              const theirs = exchanges.filter(({ peer }) => other.hosts(peer));
              if (theirs.length > 0) void other.calls.watch.asEvent(theirs);
            }
          },
          lastRoundIsOver() {
            if (--running > 0) return;
            stopped.removeEventListener("abort", onStop);
            resolve(true);
          },
        };
      });
    });
  }

  private noticeMs(): number {
    return NOTICE_MS + 4 * Math.max(0, ...this.clocks.map(({ roundTripMs }) => roundTripMs));
  }

  private spanUntilNow(): TrialEnd["span"] {
    const nowMs = epochMs();
    return [Math.min(nowMs, performance.timeOrigin + this.zeroMs), nowMs];
  }
}
