import type { Change } from "../faults/change-schema.js";
import { Conditions, type NodeChange } from "../faults/conditions.js";
import { Injector } from "../faults/injector.js";
import { FaultGate } from "../network/transport.js";
import type { Experiment } from "../scenario/experiment.js";
import type { NodeRange } from "../topology/topology.js";
import type { Counters, ExchangeCounts, RoundReport } from "./recorder.js";

/** One worker's part of a trial, without the means of carrying messages: what all three modes have in common. */
export abstract class Shard {
  abstract readonly exchanges: ExchangeCounts;
  readonly conditions: Conditions;
  readonly gate: FaultGate;

  constructor(
    experiment: Experiment,
    trial: number,
    readonly range: NodeRange,
  ) {
    const { scenario, names } = experiment;
    this.conditions = new Conditions(scenario, names, trial);
    this.gate = new FaultGate(new Injector(experiment, scenario.seed, trial), this.conditions.down);
    this.gate.injector.set(this.conditions.faults);
  }

  get counters(): Counters {
    return structuredClone({ exchanges: this.exchanges, ledger: this.gate.ledger });
  }

  hosts(node: number): boolean {
    return node >= this.range.first && node < this.range.end;
  }

  isUp(node: number): boolean {
    return this.conditions.down[node] === 0;
  }

  /** Counts the state that `round` starts from, and then applies its changes. Gives null in the warm-up. */
  abstract enterRound(round: number, changes?: readonly Change[]): RoundReport | null;
  /** What the workload's recorder needs to end the trial. `isRoundOver` is false after a stop within a round. */
  abstract finalReport(isRoundOver: boolean): unknown;
  /** One of `MAP_STATES` for each hosted node. */
  abstract map(tracer: number): string;

  /** Puts the next round's faults in force, and gives what happens to the nodes then. */
  protected applyFaults(changes: readonly Change[]): NodeChange[] {
    const before = this.conditions.faults;
    const events = this.conditions.enterNext(changes);
    if (this.conditions.faults !== before) this.gate.injector.set(this.conditions.faults);
    return events;
  }
}
