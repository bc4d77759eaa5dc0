// Holds the censuses against the theory of a message protocol, if the run has one.
import type { Contribution, Measurement, RunFacts, Step } from "../../../measurements/measurement.js";
import type { MessageExperiment } from "../experiment.js";
import type { MessageResult } from "../result.js";
import { theoryOpinion } from "../theory/opinion.js";
import { TheorySide } from "../theory/theory-side.js";
import type { Censuses } from "./censuses.js";

export class TheoryModel implements Measurement {
  readonly name = "theory";
  private started: TheorySide | undefined;

  constructor(
    private readonly experiment: MessageExperiment,
    private readonly censuses: Censuses,
  ) {}

  private get side(): TheorySide {
    return (this.started ??= new TheorySide(this.experiment));
  }

  prepare(): void {
    this.started = this.side;
  }

  analyse({ completed, faults }: Step): void {
    if (completed > 0 && this.censuses.isKept(completed)) this.side.addRound(faults);
  }

  contribute({ rounds, steered, overload }: RunFacts): Contribution<MessageResult> {
    const { side } = this;
    return {
      fields: {
        ...theoryOpinion(side, rounds === 0 ? [] : this.censuses.trials, steered, overload),
        predicted: side.run?.predicted() ?? null,
        // Only a model of cache gossip has a diagnosis.
        diagnosis: [],
        isDiagnosed: false,
        violation: null,
      },
    };
  }
}
