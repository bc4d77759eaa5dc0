// Holds the censuses against the theory of a message protocol or its reference, if the run has one.
import type {
  AnalysisPlan,
  Contribution,
  Measurement,
  RunFacts,
  Step,
} from "../../../measurements/measurement.js";
import { messageReferenceOf, type MessageReference } from "../../reference/messages.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessageResult } from "../result.js";
import { theoryOpinion } from "../theory/opinion.js";
import { TheorySide } from "../theory/theory-side.js";
import type { Censuses } from "./censuses.js";

export class TheoryModel implements Measurement {
  readonly name = "theory";
  private started: TheorySide | undefined;
  private readonly reference: MessageReference | undefined;

  constructor(
    private readonly experiment: MessageExperiment,
    private readonly censuses: Censuses,
  ) {
    this.reference = messageReferenceOf(experiment);
  }

  private get side(): TheorySide {
    return (this.started ??= new TheorySide(this.experiment, this.reference?.watched));
  }

  async prepare(plan: AnalysisPlan): Promise<void> {
    await this.reference?.trials.prepare(plan);
    this.started = new TheorySide(this.experiment, this.reference?.watched);
  }

  anticipate(plan: AnalysisPlan, stopped: AbortSignal): Promise<void> | undefined {
    return this.reference?.trials.prepare(plan, stopped);
  }

  analyse({ completed, faults, changes }: Step): void {
    if (completed === 0 || !this.censuses.isKept(completed)) return;
    this.side.addRound(faults);
    this.reference?.trials.playRound(changes);
  }

  finish({ rounds }: RunFacts): void {
    if (rounds > 0) this.reference?.trials.finish();
  }

  contribute(run: RunFacts): Contribution<MessageResult> {
    const { side } = this;
    return {
      fields: {
        ...theoryOpinion(side, run.rounds === 0 ? [] : this.censuses.trials, run),
        predicted: side.run?.predicted() ?? null,
        // Only a model of cache gossip has a diagnosis.
        diagnosis: [],
        isDiagnosed: false,
        violation: null,
      },
    };
  }
}
