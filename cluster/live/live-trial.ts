import { randomInt } from "node:crypto";
import { zeros } from "../../src/base/totals.js";
import { msOf } from "../../src/base/units.js";
import type { Death, NodeView } from "../../src/engine/node-view.js";
import type { Counters } from "../../src/engine/counters.js";
import type { Recorder, TrialEnding } from "../../src/engine/recorder.js";
import { epochMs, RoundLog, type TrialRecord } from "../../src/engine/trial.js";
import type { Change } from "../../src/faults/changes.js";
import { outstanding } from "../../src/network/ledger.js";
import type {
  LiveNodes,
  LiveObserver,
  RunContext,
  TrialOutcome,
  TrialProgress,
  TrialRunner,
} from "../../src/run/trial-runner.js";
import { workloadOf } from "../../src/workloads/list.js";
import { recorderFor } from "../../src/workloads/measuring.js";
import type { WorkerSupply } from "./link.js";
import { drain, WorkerGroup, type ClockReading } from "./worker-group.js";

/** A message to all workers is given this long, and a few round trips, to reach them. */
const NOTICE_MS = 50;
/** At any moment some datagrams are on their way. Only what is missing this many rounds running is unexplained. */
const ROUNDS_MISSING = 3;

/** One trial on the wall clock, over all the workers of a group. */
class LiveTrial implements LiveNodes {
  private readonly recorder: Recorder;
  private readonly periodMs: number;
  private clocks: ClockReading[] = [];
  /** The start of round 0, by this process's `performance.now()`. */
  private zeroMs = Infinity;
  private readonly recorded = new RoundLog();
  /** The last round that every worker has begun, and the sum of their counts then. */
  private begun: { round: number; counters: Counters };
  private readonly missing = zeros(ROUNDS_MISSING);

  constructor(
    private readonly context: RunContext,
    private readonly group: WorkerGroup,
    private readonly trial: number,
    private readonly observer: LiveObserver | null,
  ) {
    const { experiment } = context;
    const listener = observer ?? this.recorded;
    this.recorder = recorderFor(experiment, trial, group.workers.length, listener);
    this.begun = { round: -1, counters: this.recorder.counters };
    this.periodMs = msOf(context.experiment.scenario.period);
  }

  /** No worker reports in the warm-up, so its rounds go by the clock. */
  progress(): TrialProgress {
    const { warmupRounds } = this.context.experiment.scenario;
    const byClock = Math.max(0 - warmupRounds, Math.floor((performance.now() - this.zeroMs) / this.periodMs));
    const { round, counters } = this.begun;
    const unexplained = Math.max(0, Math.min(...this.missing));
    return { trial: this.trial, round: round < 0 ? Math.min(0, byClock) : round, counters, unexplained };
  }

  async open(): Promise<void> {
    const { group, trial } = this;
    const runId = randomInt(2 ** 32);
    const folder = this.context.folderPath;
    const addresses = await group.each(({ calls, range, link }) =>
      calls.open({ trial, runId, range, folder }, link.host),
    );
    // Programs may take long to get ready, and a stop need not wait for that.
    const { stopped } = this.context;
    const halt = (): void => void group.each(({ calls }) => calls.halt()).catch(() => undefined);
    if (workloadOf(this.context.experiment).hostCommand !== undefined)
      stopped.addEventListener("abort", halt);
    await group
      .each(({ calls }) => calls.connect(addresses))
      .finally(() => stopped.removeEventListener("abort", halt));
    this.observer?.onOpen?.(this);
  }

  /** After a failure, the record has the counts as they were last reported. */
  async run(): Promise<TrialOutcome> {
    const { failure, ...ending } = await this.play().catch((failure: Error) => ({
      failure,
      isFinished: false,
      end: this.recorder.finish(null, this.spanUntilNow()),
    }));
    return { record: { trial: this.trial, ...this.recorded.kept, ...ending }, failure };
  }

  apply(change: Change, round?: number): Promise<(number | null)[]> {
    const soonest = Math.floor((performance.now() + this.noticeMs() - this.zeroMs) / this.periodMs) + 1;
    return this.group.each(({ calls }) =>
      calls.apply(change, round ?? (this.group.workers.length === 1 ? 0 : soonest)),
    );
  }

  async map(tracer: number): Promise<string> {
    return (await this.group.each(({ calls }) => calls.map(tracer))).join("");
  }

  async deaths(): Promise<Death[]> {
    return (await this.group.each(({ calls }) => calls.deaths())).flat();
  }

  view(node: number): Promise<NodeView> {
    return this.group.watch(this.group.hostOf(node).calls.view(node));
  }

  private async play(): Promise<{ failure: null } & Pick<TrialRecord, "isFinished" | "end" | "reads">> {
    const { group, context } = this;
    this.clocks = await group.each((worker) => worker.readClock());
    const lastRoundIsOver = this.listen();
    this.zeroMs =
      performance.now() + this.noticeMs() + context.experiment.scenario.warmupRounds * this.periodMs;
    await group.each(({ calls }, index) => calls.start(this.zeroMs + this.clocks[index].offsetMs));
    context.log.info({ trial: this.trial, clocks: this.clocks }, "trial started");

    const ranInFull = await group.watch(lastRoundIsOver);
    const span = this.spanUntilNow();
    await drain(group, context.stopped);
    for (const worker of group.workers) worker.listener = null;
    const end = this.recorder.finish(await group.each(({ calls }) => calls.finish()), span);
    const reads = (await group.each(({ calls }) => calls.reads())).flat();
    return { failure: null, isFinished: ranInFull || context.experiment.rounds === Infinity, end, reads };
  }

  /** Resolves with true when every worker is past the last round, or with false at a stop. */
  private listen(): Promise<boolean> {
    const { group, observer, recorder } = this;
    const { stopped } = this.context;
    const rounds = group.workers.map(() => -1);
    let running = group.workers.length;
    return new Promise((resolve) => {
      const onStop = (): void => resolve(false);
      if (stopped.aborted) onStop();
      stopped.addEventListener("abort", onStop);
      group.workers.forEach((worker, index) => {
        worker.listener = {
          report: (report) => {
            if (index === 0) observer?.onRoundStart?.(report.changes);
            recorder.add(index, report);
            rounds[index] = report.round;
            if (Math.min(...rounds) === report.round) this.allBegan(report.round);
          },
          askForPeers(exchanges) {
            for (const other of group.workers) {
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

  private allBegan(round: number): void {
    this.begun = { round, counters: this.recorder.counters };
    this.missing.shift();
    this.missing.push(outstanding(this.begun.counters.ledger));
    this.context.emit({ type: "progress" });
  }

  private noticeMs(): number {
    return NOTICE_MS + 4 * Math.max(0, ...this.clocks.map(({ roundTripMs }) => roundTripMs));
  }

  private spanUntilNow(): TrialEnding["span"] {
    const nowMs = epochMs();
    return [Math.min(nowMs, performance.timeOrigin + this.zeroMs), nowMs];
  }
}

/** Plays live trials one after another, since each has all the workers. */
export class LiveRunner implements TrialRunner {
  readonly lanes = 1;
  private readonly group: WorkerGroup;
  private current: LiveTrial | null = null;

  constructor(
    private readonly context: RunContext,
    supply: WorkerSupply,
  ) {
    this.group = new WorkerGroup(context, supply);
  }

  async open(firstTrial: number, observer: LiveObserver | null): Promise<void> {
    await this.group.gather();
    await this.openTrial(firstTrial, observer);
  }

  async run(trial: number): Promise<TrialOutcome> {
    const live = this.current ?? (await this.openTrial(trial, null));
    return live.run().finally(() => (this.current = null));
  }

  underWay(): TrialProgress[] {
    return this.current === null ? [] : [this.current.progress()];
  }

  close(): Promise<void> {
    return this.group.close();
  }

  private async openTrial(trial: number, observer: LiveObserver | null): Promise<LiveTrial> {
    const live = new LiveTrial(this.context, this.group, trial, observer);
    await live.open();
    return (this.current = live);
  }
}
