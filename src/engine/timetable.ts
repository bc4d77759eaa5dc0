import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import type { Experiment } from "../scenario/scenario.js";
import type { NodeRange } from "../topology/topology.js";

export const ROUND_START = -1;

export interface RoundTurns {
  /** The nodes that have a turn. */
  readonly order: Int32Array;
  /** When each turn comes, as a share of the round. They ascend. */
  readonly phases: Float64Array;
}

type TurnSettings = Pick<Experiment, "scenario" | "order" | "periods" | "traffic">;

/** The first turn of each of `order`, as a share of its own period. The phases are drawn only when they are asked for. */
function firstTurns({ scenario, order }: TurnSettings): RoundTurns {
  let phases: Float64Array | undefined;
  const draw = (): Float64Array => {
    const random = new RandomStream(streamKey(scenario.seed, WHOLE_RUN, "phases"));
    return Float64Array.from(order, () => random.fraction()).sort();
  };
  return {
    order,
    get phases() {
      return (phases ??= draw());
    },
  };
}

/** Whose turns fall in each round, and when. They are the same in every trial, mode and model. */
export class Turns {
  private readonly first: RoundTurns;
  private latest: (RoundTurns & { readonly round: number }) | null = null;

  constructor(
    private readonly experiment: TurnSettings,
    range?: NodeRange,
  ) {
    const all = firstTurns(experiment);
    const isHosted = (_: number, turn: number): boolean =>
      range !== undefined && all.order[turn] >= range.first && all.order[turn] < range.end;
    this.first =
      range === undefined ? all : { order: all.order.filter(isHosted), phases: all.phases.filter(isHosted) };
  }

  /** No period is shorter than a round, so a node has at most one turn in it. */
  in(round: number): RoundTurns {
    const [{ first }, { periods, traffic }] = [this, this.experiment];
    if (periods === null) return first;
    if (this.latest?.round === round) return this.latest;
    const due = first.phases.map((phase, turn) => {
      const rounds = periods.groups[periods.groupOf[first.order[turn]]].periodMs / traffic.periodMs;
      return rounds === 1 ? phase : (((phase * rounds - round) % rounds) + rounds) % rounds;
    });
    const turns = [...due.keys()].filter((turn) => due[turn] < 1).sort((a, b) => due[a] - due[b]);
    const order = Int32Array.from(turns, (turn) => first.order[turn]);
    this.latest = { round, order, phases: Float64Array.from(turns, (turn) => due[turn]) };
    return this.latest;
  }
}

/** The starts of rounds and the ticks of a range of nodes, in order. Times count from round 0, so they cannot drift. */
export class Timetable {
  round: number;
  /** The most that a round has. */
  readonly ticks: number;
  /** Infinity once it has ended. */
  nextAtMs: number;
  private position = ROUND_START;
  private readonly turns: Turns;
  private current: RoundTurns;
  private readonly periodMs: number;

  constructor(experiment: Experiment, range: NodeRange) {
    this.turns = new Turns(experiment, range);
    this.ticks = range.end - range.first;
    this.periodMs = experiment.traffic.periodMs;
    this.round = 0 - experiment.scenario.warmupRounds;
    this.current = this.turns.in(this.round);
    this.nextAtMs = this.round * this.periodMs;
  }

  /** The node that ticks next, or `ROUND_START`. */
  get next(): number {
    return this.position === ROUND_START ? ROUND_START : this.current.order[this.position];
  }

  advance(): void {
    const { order, phases } = this.current;
    if (++this.position < order.length) {
      this.nextAtMs = (this.round + phases[this.position]) * this.periodMs;
      return;
    }
    this.position = ROUND_START;
    this.current = this.turns.in(++this.round);
    this.nextAtMs = this.round * this.periodMs;
  }

  end(): void {
    this.nextAtMs = Infinity;
  }
}
