import { Conditions, ANY_NODE } from "../faults/conditions.js";
import type { Change, Faults } from "../faults/settings.js";
import type { Experiment } from "../scenario/experiment.js";

/** Tracers that were born in the same round, and so share their curves. */
export interface Cohort {
  readonly round: number;
  /** The first one's number as a tracer. */
  readonly first: number;
  /** In each trial. */
  readonly size: number;
  /** The nodes where they were inserted; null if each trial draws its own. */
  readonly nodes: readonly number[] | null;
}

export interface RoundSetting {
  readonly faults: Faults;
  /** The tracers inserted at the start of the round, beyond the scenario's own. */
  readonly inserted: Cohort | null;
}

/** Replays a run's changes for the model, which needs the faults in force and the births of tracers. */
export class ChangeReplay {
  private readonly conditions: Conditions;
  private tracers: number;

  constructor(private readonly experiment: Experiment) {
    this.conditions = new Conditions(experiment.scenario, experiment.names, 0);
    this.tracers = experiment.scenario.tracers;
  }

  enter(round: number, commands: readonly Change[]): RoundSetting {
    const { timeline, trials } = this.experiment.scenario;
    const events = this.conditions.enter(round, commands);
    const nodes = events.filter(({ kind }) => kind === "insert").map(({ node }) => node);
    const { faults } = this.conditions;
    if (nodes.length === 0) return { faults, inserted: null };
    const varies =
      trials > 1 && timeline.some((change) => change.round === round && change.insert === ANY_NODE);
    const inserted = { round, first: this.tracers, size: nodes.length, nodes: varies ? null : nodes };
    this.tracers += nodes.length;
    return { faults, inserted };
  }
}
