import { asError } from "../../src/base/errors.js";
import type { RunContext, TrialOutcome, TrialProgress, TrialRunner } from "../../src/run/trial-runner.js";
import { playTrial } from "../../src/workloads/list.js";

/** Plays stepped or simulated trials in the coordinator's own thread, since a protocol object cannot leave it. */
export class InlineTrials implements TrialRunner {
  readonly lanes = 1;
  private progress: TrialProgress[] = [];

  constructor(private readonly context: RunContext) {}

  open(): Promise<void> {
    return Promise.resolve();
  }

  async run(trial: number): Promise<TrialOutcome> {
    const { experiment, stopped } = this.context;
    try {
      const record = await playTrial(experiment, trial, {
        shouldStop: () => stopped.aborted,
        onProgress: (round, { exchanges, ledger }) =>
          (this.progress = [{ trial, round, counters: { exchanges, ledger } }]),
      });
      return { record, failure: null };
    } catch (error) {
      return { record: null, failure: asError(error) };
    } finally {
      this.progress = [];
    }
  }

  underWay(): TrialProgress[] {
    return this.progress;
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
