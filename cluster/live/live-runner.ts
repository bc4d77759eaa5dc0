import type {
  LiveObserver,
  RunContext,
  TrialOutcome,
  TrialProgress,
  TrialRunner,
} from "../../src/run/trial-runner.js";
import type { WorkerSupply } from "./link.js";
import { LiveTrial } from "./live-trial.js";
import { WorkerGroup } from "./worker-group.js";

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
