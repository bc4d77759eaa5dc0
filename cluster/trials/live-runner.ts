import type { Census } from "../../src/collector/census.js";
import type { RoundRecord } from "../../src/collector/trial-recorder.js";
import { Crew } from "../live/crew.js";
import type { WorkerSupply } from "../live/link.js";
import { LiveTrial } from "../live/live-trial.js";
import type { Stage } from "../player.js";
import type { TrialOutcome, TrialProgress, TrialRunner } from "./trial-runner.js";

interface OpenTrial {
  readonly live: LiveTrial;
  readonly recorded: { start: Census | null; rounds: RoundRecord[] };
}

/** Plays live trials one after another, since each has all the workers. */
export class LiveRunner implements TrialRunner {
  readonly lanes = 1;
  private readonly crew: Crew;
  private first: OpenTrial | null = null;
  private onProgress: (progress: TrialProgress) => void = () => undefined;

  constructor(
    private readonly stage: Stage,
    supply: WorkerSupply,
  ) {
    this.crew = new Crew(stage, supply);
  }

  async open(firstTrial: number): Promise<void> {
    await this.crew.gather();
    this.first = await this.openTrial(firstTrial);
  }

  async run(trial: number, onProgress: (progress: TrialProgress) => void): Promise<TrialOutcome> {
    const { live, recorded } = this.first ?? (await this.openTrial(trial));
    [this.first, this.onProgress] = [null, onProgress];
    const outcome = await live.play().then(
      (isFinished) => ({ isFinished, failure: null }),
      (failure: Error) => ({ isFinished: false, failure }),
    );
    return {
      record: { trial, isFinished: outcome.isFinished, ...recorded, end: live.end },
      failure: outcome.failure,
    };
  }

  close(): Promise<void> {
    return this.crew.close();
  }

  private async openTrial(trial: number): Promise<OpenTrial> {
    const recorded: OpenTrial["recorded"] = { start: null, rounds: [] };
    const live = new LiveTrial(this.stage, this.crew, trial, {
      onStart: (census) => (recorded.start = census),
      onRound: (record) => recorded.rounds.push(record),
      onRoundStart: () => undefined,
      onAllStarted: (round, counters) => this.onProgress({ trial, round, counters }),
    });
    await live.open();
    return { live, recorded };
  }
}
