import { basename } from "node:path";
import { InputError } from "../../../base/errors.js";
import { oneLine } from "../../../base/words.js";
import { Turns } from "../../../engine/timetable.js";
import type { Change, Faults } from "../../../faults/changes.js";
import { Conditions } from "../../../faults/conditions.js";
import { meanLoss } from "../../../faults/list.js";
import { brokenNetwork, listOf, type BrokenAssumption } from "../../../model/assumptions.js";
import type { MessageExperiment, MessageScenario } from "../experiment.js";
import type { MessagePredicted, TheoryRun, WatchedTrial } from "./theory.js";

/** The theory of a message protocol beside one run. */
export class TheorySide {
  /** Null if the protocol has none. */
  readonly run: TheoryRun | null;

  /** Under `model.kind: reference`, the trials of the built-in protocol stand in for the theory's runs. */
  constructor(
    readonly experiment: MessageExperiment,
    readonly reference?: readonly WatchedTrial[],
  ) {
    const { scenario, topology, theory } = experiment;
    const { seed, tracers, warmupRounds, model } = scenario;
    const settings = {
      topology,
      turns: new Turns(experiment),
      seed,
      tracers,
      warmupRounds,
      runs: model?.runs,
    };
    this.run = theory?.start({ ...settings, params: theory.params }, reference) ?? null;
  }

  addRound(faults: Faults): void {
    const told = this.experiment.scenario.model?.loss;
    const [request, reply] = [true, false].map((isRequest) =>
      typeof told === "number" ? told : meanLoss(faults, isRequest),
    );
    this.run?.addRound({ request, reply, duplicate: faults.duplicate });
  }

  /** What the scenario, with the changes that users made, does that the theory leaves out. */
  assumptions(steered: readonly Change[]): BrokenAssumption[] {
    const isTold = typeof this.experiment.scenario.model?.loss === "number";
    const own = listOf({ "model.loss": isTold && "The model is told this loss, whatever is injected." });
    return this.run === null ? [] : [...brokenNetwork(this.experiment, steered), ...own];
  }
}

export const noModelOf = ({ protocol }: MessageScenario): string =>
  `There is no model of ${oneLine(basename(protocol))}`;

export interface MessagePrediction {
  readonly scenario: MessageScenario;
  readonly predicted: MessagePredicted;
  readonly assumptions: readonly BrokenAssumption[];
  readonly notices: readonly string[];
}

/** The theory alone. */
export function predictMessages(experiment: MessageExperiment): MessagePrediction {
  const { scenario, names, rounds, notices } = experiment;
  const side = new TheorySide(experiment);
  if (experiment.itemModel !== undefined)
    throw new InputError(
      `protocol: the model of ${scenario.model?.protocol} needs no module. Use --protocol ${scenario.model?.protocol} to predict it alone.`,
    );
  if (side.run === null)
    throw new InputError(
      `protocol: ${noModelOf(scenario)}, so there is nothing to predict. Use gossiplab run.`,
    );
  if (rounds === Infinity) throw new InputError("rounds: a prediction must end. Give a number.");
  const conditions = new Conditions(scenario, names, 0);
  while (conditions.round + 1 < rounds) {
    conditions.enterNext();
    side.addRound(conditions.faults);
  }
  return { scenario, predicted: side.run.predicted(), assumptions: side.assumptions([]), notices };
}
