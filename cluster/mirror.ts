import { Conditions } from "../src/faults/conditions.js";
import type { Change } from "../src/faults/settings.js";
import type { Experiment } from "../src/scenario/experiment.js";
import type { Progress } from "./player.js";

/** The coordinator's copy of a trial's conditions. It needs no word from the nodes: the seed and the changes decide. */
export class Mirror {
  /** The last that it has entered. */
  round = -1;
  private readonly conditions: Conditions;
  private tracers: number;

  constructor(
    private readonly experiment: Experiment,
    readonly trial: number,
  ) {
    this.conditions = new Conditions(experiment.scenario, experiment.names, trial);
    this.tracers = experiment.scenario.tracers;
  }

  /** Before round 0, the faults are those that it will begin with. */
  get now(): Pick<Progress, "faults" | "nodesUp" | "tracers"> {
    const { scenario, plannedFaults } = this.experiment;
    const { faults, downCount } = this.conditions;
    return {
      faults: this.round < 0 ? plannedFaults[0] : faults,
      nodesUp: scenario.nodes - downCount,
      tracers: this.tracers,
    };
  }

  enterNext(commands: readonly Change[] = []): void {
    this.tracers += this.conditions
      .enter(++this.round, commands)
      .filter(({ kind }) => kind === "insert").length;
  }
}
