import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import { msOf } from "../base/units.js";
import type { Experiment } from "../scenario/scenario.js";
import type { NodeRange } from "../topology/topology.js";

export const ROUND_START = -1;

/** When in a round each turn comes, as a share of the period, in the order of `experiment.order`. */
export function phasesOf({ scenario }: Experiment): Float64Array {
  const random = new RandomStream(streamKey(scenario.seed, WHOLE_RUN, "phases"));
  return Float64Array.from({ length: scenario.nodes }, () => random.fraction()).sort();
}

/** The starts of rounds and the ticks of a range of nodes, in order. Times count from round 0, so they cannot drift. */
export class Timetable {
  round: number;
  private position = ROUND_START;
  private isOver = false;
  private readonly nodes: Int32Array;
  private readonly phases: Float64Array;
  private readonly periodMs: number;

  constructor(experiment: Experiment, { first, end }: NodeRange) {
    const { order, scenario } = experiment;
    const isHosted = (turn: number): boolean => order[turn] >= first && order[turn] < end;
    this.nodes = order.filter((_, turn) => isHosted(turn));
    this.phases = phasesOf(experiment).filter((_, turn) => isHosted(turn));
    this.periodMs = msOf(scenario.period);
    this.round = 0 - scenario.warmupRounds;
  }

  get nextAtMs(): number {
    if (this.isOver) return Infinity;
    return (this.round + (this.position === ROUND_START ? 0 : this.phases[this.position])) * this.periodMs;
  }

  /** The node that ticks next, or `ROUND_START`. */
  get next(): number {
    return this.position === ROUND_START ? ROUND_START : this.nodes[this.position];
  }

  advance(): void {
    if (++this.position < this.nodes.length) return;
    this.position = ROUND_START;
    this.round++;
  }

  end(): void {
    this.isOver = true;
  }
}
