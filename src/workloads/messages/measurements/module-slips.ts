// What a user's module may have meant otherwise, although it is no error.
import type { Contribution, Measurement, RunFacts } from "../../../measurements/measurement.js";
import type { HandlerExperiment } from "../experiment.js";
import type { Censuses } from "./censuses.js";
import type { NodeMeasures } from "./measures.js";

export class ModuleSlips implements Measurement {
  readonly name = "moduleSlips";

  constructor(
    private readonly experiment: HandlerExperiment,
    private readonly censuses: Censuses,
    private readonly measures: NodeMeasures,
  ) {}

  contribute({ datagrams }: RunFacts): Contribution {
    const { handlers, isBuiltIn } = this.experiment;
    const ends = this.censuses.trials.flatMap(({ end }) => end ?? []);
    if (isBuiltIn || ends.length === 0) return {};
    return {
      notices: [
        datagrams.sent === 0 && "No node sent a message. Call node.send in onTick, onInsert or init.",
        handlers.measure !== undefined &&
          !this.measures.hasValues &&
          "measure never gave a number. An arrow function returns an object only in parentheses: () => ({ count: 1 }).",
        ends.some(({ hasHiddenState }) => hasHiddenState) &&
          "stateDigest leaves out part of the state that init returns: private fields, weak collections or functions. Runs that differ there get one digest. Give the state a toJSON, or use plain fields.",
      ],
    };
  }
}
