import { newExchangeCounts } from "../../src/collector/tally.js";
import type { Counters, Report } from "../../src/collector/trial-recorder.js";
import { NotSteerable, type AppliedChange } from "../../src/control/run-handle.js";
import type { NodeView } from "../../src/engines/live.js";
import { ANY_NODE } from "../../src/faults/conditions.js";
import type { Change, TimedChange } from "../../src/faults/settings.js";
import { balance, newLedger, outstanding } from "../../src/network/ledger.js";
import type { RecordedChange } from "../../src/results/result.js";
import { ChangeRules } from "../../src/scenario/change-rules.js";
import { Mirror } from "../mirror.js";
import type { Player, Progress, Stage, Steering } from "../player.js";
import { Crew } from "./crew.js";
import type { WorkerSupply } from "./link.js";
import { LiveTrial } from "./live-trial.js";

/** At any moment some datagrams are on their way. Only what is missing this many rounds running is unexplained. */
const ROUNDS_MISSING = 3;
const ENDED = "The run has ended. Start another one.";

/** One live trial, which users may change and look into, and which is held against the model as it runs. */
export class SteeredPlayer implements Player, Steering {
  readonly steering = this;
  private readonly crew: Crew;
  private readonly rules: ChangeRules;
  private readonly mirror: Mirror;
  private readonly commands: TimedChange[] = [];
  private readonly missing: number[] = new Array<number>(ROUNDS_MISSING).fill(0);
  private trial: LiveTrial | null = null;
  private counters: Counters = { exchanges: newExchangeCounts(), ledger: newLedger() };
  private insertedByCommand: number[] = [];
  private isOver = false;
  private commandsDone: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly stage: Stage,
    supply: WorkerSupply,
  ) {
    const { scenario, names } = stage.experiment;
    this.crew = new Crew(stage, supply);
    this.rules = new ChangeRules(scenario, names);
    this.rules.checkPlan();
    this.mirror = new Mirror(stage.experiment, 0);
  }

  async open(): Promise<void> {
    const { findings } = this.stage;
    findings.prepareStream();
    await this.crew.gather();
    this.trial = new LiveTrial(this.stage, this.crew, 0, {
      onStart: (census) => findings.streamStart(census),
      onRound: (record) => findings.streamRound(record),
      onRoundStart: (report) => this.enterRound(report),
      onAllStarted: (_round, counters) => this.count(counters),
    });
    await this.trial.open();
  }

  async play(): Promise<boolean> {
    const trial = this.runningTrial();
    try {
      return (await trial.play()) || this.stage.experiment.rounds === Infinity;
    } finally {
      this.isOver = true;
      this.stage.findings.endings.add(trial.end, false);
    }
  }

  progress(): Progress {
    const { rounds, scenario } = this.stage.experiment;
    const { exchanges, ledger } = this.counters;
    const round = this.mirror.round < 0 ? Math.min(0, this.trial?.round ?? 0) : this.mirror.round;
    const running = { exchanges, datagrams: balance(ledger, Math.max(0, Math.min(...this.missing))) };
    return {
      round,
      progress:
        rounds === Infinity ? null : (scenario.warmupRounds + round) / (scenario.warmupRounds + rounds),
      ...this.mirror.now,
      ...(this.isOver ? this.stage.findings.totals : running),
    };
  }

  close(): Promise<void> {
    this.isOver = true;
    return this.crew.close();
  }

  changes(): RecordedChange[] {
    return this.stage.findings.changes(this.commands, this.mirror.round);
  }

  /** One at a time, so that each is checked against the faults that it will meet. */
  apply(change: Change): Promise<AppliedChange> {
    const applied = this.commandsDone.then(() => this.command(change));
    this.commandsDone = applied.catch(() => undefined);
    return applied;
  }

  async map(tracer: number): Promise<string> {
    return (await this.ask(() => this.crew.each(({ calls }) => calls.map(tracer)))).join("");
  }

  view(node: number): Promise<NodeView> {
    return this.ask(() => this.crew.watch(this.crew.hostOf(node).calls.view(node)));
  }

  private async command(change: Change): Promise<AppliedChange> {
    this.runningTrial();
    this.rules.accept(this.mirror.now.faults, change);
    const rounds = await this.ask((trial) => trial.command(change));
    const [round] = rounds;
    if (round === null) throw new NotSteerable(ENDED);
    if (rounds.some((other) => other !== round)) {
      this.stage.findings.notices.push(
        `The command of round ${round} reached some workers in another round: ${rounds.join(", ")}.`,
      );
    }
    return { round, change, faults: this.mirror.now.faults, inserted: this.insertedByCommand };
  }

  /** A worker's failure is the run's to report; to whoever asked, the run has simply ended. */
  private ask<Value>(question: (trial: LiveTrial) => Promise<Value>): Promise<Value> {
    return Promise.resolve()
      .then(() => question(this.runningTrial()))
      .catch((cause: unknown) => Promise.reject(new NotSteerable(ENDED, { cause })));
  }

  private runningTrial(): LiveTrial {
    if (this.trial === null || this.isOver) throw new NotSteerable(ENDED);
    return this.trial;
  }

  private enterRound({ round, commands }: Report): void {
    const { stage } = this;
    this.mirror.enterNext(commands);
    for (const { insert } of commands) {
      const count =
        insert === undefined ? 0 : insert === ANY_NODE ? 1 : stage.experiment.names.resolve(insert).length;
      this.insertedByCommand = Array.from(
        { length: count },
        (_, index) => this.mirror.now.tracers - count + index,
      );
    }
    const timed = commands.map((command) => ({ round, ...command }));
    this.commands.push(...timed);
    for (const change of stage.findings.changes(timed, round)) {
      if (change.round === round) stage.emit({ type: "change", change });
    }
  }

  private count(counters: Counters): void {
    this.counters = counters;
    this.missing.shift();
    this.missing.push(outstanding(counters.ledger));
    this.stage.emit({ type: "progress" });
  }
}
