import { streamKey } from "../random/key.js";
import { RandomStream } from "../random/stream.js";
import type { NodeNames, NodeSet } from "./node-set.js";
import {
  changeFaults,
  NO_FAULTS,
  type Change,
  type FaultChange,
  type Faults,
  type TimedChange,
} from "./settings.js";

/** `wipe` empties a cache; `insert` puts the next tracer in one. */
export interface NodeEvent {
  readonly kind: "crash" | "wipe" | "restart" | "insert";
  readonly node: number;
}

export interface Plan {
  readonly nodes: number;
  readonly seed: number;
  readonly faults: FaultChange;
  readonly timeline: readonly TimedChange[];
}

export const ANY_NODE = "random";

/**
 * The faults in force and the nodes that are down, round by round. Every worker of a cluster keeps its own
 * copy, and they agree because each follows from the seed and the same changes.
 */
export class Conditions {
  faults: Faults = NO_FAULTS;
  readonly down: Uint8Array;
  downCount = 0;
  /** The round in which each victim of churn comes back. */
  private readonly returns = new Map<number, number>();
  private events: NodeEvent[] = [];
  private nextEntry = 0;
  private inserted = 0;

  /** The plan's timeline is in order of rounds. */
  constructor(
    private readonly plan: Plan,
    private readonly names: NodeNames,
    private readonly trial: number,
  ) {
    this.down = new Uint8Array(plan.nodes);
  }

  /** Begins `round`, with the timeline's changes and then `commands`. Call it for each round from 0. */
  enter(round: number, commands: readonly Change[] = []): NodeEvent[] {
    const { faults, timeline } = this.plan;
    this.events = [];
    if (round === 0) this.apply(faults);
    while (timeline[this.nextEntry]?.round === round) this.apply(timeline[this.nextEntry++]);
    for (const command of commands) this.apply(command);
    this.churn(round);
    return this.events;
  }

  private apply(change: Change): void {
    const { crash, restart, insert } = change;
    this.faults = changeFaults(this.faults, change);
    for (const node of crash === undefined ? [] : this.names.resolve(crash.nodes)) {
      this.crash(node, crash?.cache === "lost");
    }
    for (const node of restart === undefined ? [] : this.names.resolve(restart.nodes)) {
      this.restart(node, restart?.cache === "lost");
    }
    for (const node of insert === undefined ? [] : this.insertionPoints(insert)) {
      this.inserted++;
      this.events.push({ kind: "insert", node });
    }
  }

  private insertionPoints(set: NodeSet): number[] {
    if (set !== ANY_NODE) return this.names.resolve(set);
    const random = new RandomStream(streamKey(this.plan.seed, this.trial, "insertions"), this.inserted);
    const order = random.permutation(this.plan.nodes);
    return [order.find((node) => this.down[node] === 0) ?? order[0]];
  }

  private churn(round: number): void {
    const { rate, downRounds, cache } = this.faults.churn;
    for (const [node, returnRound] of this.returns) if (returnRound <= round) this.restart(node, false);
    if (rate === 0) return;
    const random = new RandomStream(streamKey(this.plan.seed, this.trial, "churn"), round);
    for (let node = 0; node < this.plan.nodes; node++) {
      if (!random.chance(rate) || this.down[node] === 1) continue;
      this.crash(node, cache === "lost");
      this.returns.set(node, round + downRounds);
    }
  }

  private crash(node: number, losesCache: boolean): void {
    this.returns.delete(node);
    if (this.down[node] === 0) {
      this.down[node] = 1;
      this.downCount++;
      this.events.push({ kind: "crash", node });
    }
    if (losesCache) this.events.push({ kind: "wipe", node });
  }

  private restart(node: number, losesCache: boolean): void {
    if (this.down[node] === 0) return;
    this.returns.delete(node);
    this.down[node] = 0;
    this.downCount--;
    if (losesCache) this.events.push({ kind: "wipe", node });
    this.events.push({ kind: "restart", node });
  }
}
