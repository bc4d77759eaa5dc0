import type { RandomStream } from "../../base/random.js";
import { zeros } from "../../base/totals.js";
import { AGES } from "../../collector/item-counts.js";
import { NO_NODE } from "../../topology/topology.js";
import type { Contacts } from "../layers.js";
import type { Loss } from "../table.js";
import type { RunCounts } from "./spread-runs.js";

/** Below every stamp, so that the newer of a copy and no copy is the copy. */
const NO_COPY = -(2 ** 30);

export interface StampedRules {
  readonly pSelect: number;
  /**
   * `[part][age]`: the chance that an update evicts a copy of that age, in each of several equal parts of
   * the round. Stamps are whole rounds, so one age is safe as a round begins and doomed as it ends.
   */
  readonly pDrop: readonly (readonly number[])[];
}

/** Which of `parts` equal parts of a round a turn falls in. */
export function partOfRound(turn: number, turns: number, parts: number): number {
  return Math.floor((turn * parts) / turns);
}

interface StampedRun {
  readonly publisher: number;
  readonly stamps: Int32Array;
  readonly seen: Uint8Array;
  coverage: number;
}

/** The model of timestamped Newscast: a node's state is no copy, or the round that its copy was stamped in. */
export class StampedRuns {
  private readonly runs: StampedRun[];
  private round = 0;

  constructor(
    runs: number,
    private readonly contacts: Contacts,
    private readonly random: RandomStream,
  ) {
    const { nodes } = contacts.topology;
    this.runs = Array.from({ length: runs }, () => ({
      publisher: random.below(nodes),
      stamps: new Int32Array(nodes).fill(NO_COPY),
      seen: new Uint8Array(nodes),
      coverage: 0,
    }));
  }

  gossip(rules: StampedRules, loss: Loss): void {
    const { random, round } = this;
    const { topology, order } = this.contacts;
    const offered = (run: StampedRun, node: number): number => {
      if (node === run.publisher) return round;
      return run.stamps[node] !== NO_COPY && random.chance(rules.pSelect) ? run.stamps[node] : NO_COPY;
    };
    for (const run of this.runs)
      for (let turn = 0; turn < order.length; turn++) {
        const initiator = order[turn];
        const partner = topology.randomNeighbour(initiator, random);
        if (partner === NO_NODE) continue;
        const involved = initiator === run.publisher || partner === run.publisher;
        if (!involved && run.stamps[initiator] === NO_COPY && run.stamps[partner] === NO_COPY) continue;
        if (random.chance(loss.request)) continue;
        const pDropByAge = rules.pDrop[partOfRound(turn, order.length, rules.pDrop.length)];
        const reply = offered(run, partner);
        this.update(run, partner, offered(run, initiator), pDropByAge);
        if (!random.chance(loss.reply)) this.update(run, initiator, reply, pDropByAge);
      }

    this.round++;
  }

  counts(): RunCounts {
    return {
      replication: this.runs.map(({ stamps }) =>
        stamps.reduce((copies, stamp) => copies + +(stamp !== NO_COPY), 0),
      ),
      coverage: this.runs.map(({ coverage }) => coverage),
    };
  }

  /** Mean copies of one item by age, where age 0 was stamped in the round that just ended. */
  copiesByAge(ages = AGES): number[] {
    const copies = zeros(ages);
    for (const { stamps } of this.runs)
      for (let node = 0; node < stamps.length; node++)
        if (stamps[node] !== NO_COPY) copies[Math.min(ages - 1, this.round - 1 - stamps[node])]++;

    return copies.map((count) => count / this.runs.length);
  }

  /** The last entry of `pDropByAge` holds for all older copies. */
  private update(run: StampedRun, node: number, received: number, pDropByAge: readonly number[]): void {
    const stamp = Math.max(run.stamps[node], received);
    if (stamp === NO_COPY || node === run.publisher) return;
    const dropped = this.random.chance(pDropByAge[Math.min(this.round - stamp, pDropByAge.length - 1)]);
    run.stamps[node] = dropped ? NO_COPY : stamp;
    if (dropped || run.seen[node] === 1) return;
    run.seen[node] = 1;
    run.coverage++;
  }
}
