// What is true of the nodes, for their events to be held against.
import { isCut, type Faults } from "../faults/changes.js";
import type { Conditions, NodeChange } from "../faults/conditions.js";
import type { NodeNames } from "../faults/node-set.js";
import type { NodeRange } from "../topology/topology.js";

/** The time from a node's crash until it runs again. */
export interface Outage {
  readonly node: number;
  readonly round: number;
  isOver: boolean;
  /** By event: the nodes of this worker that have emitted it about the crashed one. */
  readonly noticedBy: Map<string, Set<number>>;
}

/** The state of all nodes at one moment. */
export interface NodeStates {
  /** By node that has crashed, and does not run again yet. */
  readonly outages: ReadonlyMap<number, Outage>;
  /** Programs that were started, and are not ready yet. */
  readonly starting: ReadonlySet<number>;
  readonly paused: ReadonlySet<number>;
  /** Whether all that one of the two sends to the other is dropped, by a partition or by a link rule. */
  isCutOff(a: number, b: number): boolean;
}

/** A witness of a crash is a node that ran through all of its outage, and so could notice it. These counts add up. */
export interface WitnessCounts {
  /** Summed over the crashes. */
  witnesses: number;
  /** By event: those of them that emitted it about the crashed node. */
  readonly noticing: Record<string, number>;
}

function cutsOf({ partitions, links }: Faults, names: NodeNames): NodeStates["isCutOff"] {
  const sides = partitions.map((set) => names.members(set));
  const rules = links.filter(isCut).map(({ from, to }) => [names.members(from), names.members(to)]);
  return (a, b) =>
    sides.some((side) => side[a] !== side[b]) ||
    rules.some(([from, to]) => (from[a] === 1 && to[b] === 1) || (from[b] === 1 && to[a] === 1));
}

/** Follows the crashes of all nodes, and counts their witnesses among the nodes of one worker. */
export class Outages implements NodeStates {
  readonly outages = new Map<number, Outage>();
  readonly starting = new Set<number>();
  readonly paused: ReadonlySet<number>;
  /** Of this worker's nodes. */
  crashes = 0;
  private witnesses = 0;
  private readonly noticing = new Map<string, number>();
  /** By node: the round in which its latest outage ended. */
  private readonly runningSince: Int32Array;
  private cuts: { readonly of: Faults; readonly isCutOff: NodeStates["isCutOff"] } | null = null;
  private copy: NodeStates | null = null;

  /** With `awaitsReady`, a node that is started runs only once `ready` is called for it. */
  constructor(
    private readonly conditions: Conditions,
    private readonly names: NodeNames,
    private readonly range: NodeRange,
    private readonly awaitsReady: boolean,
  ) {
    this.paused = conditions.paused;
    this.runningSince = new Int32Array(conditions.down.length);
    if (awaitsReady) for (const node of conditions.down.keys()) this.starting.add(node);
  }

  isRunning(node: number): boolean {
    return this.conditions.down[node] === 0 && !this.starting.has(node);
  }

  isCutOff(a: number, b: number): boolean {
    return this.currentCuts()(a, b);
  }

  /** `changes` are those with which the conditions have just entered a round. */
  enterRound(changes: readonly NodeChange[]): void {
    const { round } = this.conditions;
    const ended: Outage[] = [];
    this.copy = null;
    for (const { kind, node } of changes) {
      if (kind === "restart" && this.awaitsReady) this.starting.add(node);
      else if (kind === "restart") ended.push(...this.end(node));
      if (kind !== "crash") continue;
      ended.push(...this.end(node));
      this.outages.set(node, { node, round, isOver: false, noticedBy: new Map() });
      if (node >= this.range.first && node < this.range.end) this.crashes++;
    }
    this.countWitnesses(ended);
  }

  ready(node: number): void {
    if (!this.starting.has(node)) return;
    this.copy = null;
    this.countWitnesses(this.end(node));
  }

  /** The present state, which later changes leave as it is. */
  snapshot(): NodeStates {
    return (this.copy ??= {
      outages: new Map(this.outages),
      starting: new Set(this.starting),
      paused: new Set(this.paused),
      isCutOff: this.currentCuts(),
    });
  }

  /** Takes the event `name` of `node` about a crashed one. False if that node has had such an event already. */
  notice(outage: Outage, name: string, node: number): boolean {
    const nodes = outage.noticedBy.get(name) ?? new Set();
    if (nodes.has(node)) return false;
    outage.noticedBy.set(name, nodes.add(node));
    // A program's line may be matched after the outage in which it was printed.
    if (outage.isOver) this.countNoticing(outage, name, [node]);
    return true;
  }

  /** Call it at the end of the trial, which ends all outages. */
  finish(): WitnessCounts {
    this.countWitnesses([...this.outages.values()].filter(({ isOver }) => !isOver));
    return { witnesses: this.witnesses, noticing: Object.fromEntries(this.noticing) };
  }

  private currentCuts(): NodeStates["isCutOff"] {
    const { faults } = this.conditions;
    if (this.cuts?.of !== faults) this.cuts = { of: faults, isCutOff: cutsOf(faults, this.names) };
    return this.cuts.isCutOff;
  }

  /** Gives the node's outage, if it had one. */
  private end(node: number): Outage[] {
    const outage = this.outages.get(node);
    this.starting.delete(node);
    if (outage === undefined) return [];
    this.outages.delete(node);
    this.runningSince[node] = this.conditions.round;
    return [outage];
  }

  private hasRunSince(node: number, round: number): boolean {
    const { first, end } = this.range;
    return node >= first && node < end && this.isRunning(node) && this.runningSince[node] <= round;
  }

  private countWitnesses(ended: readonly Outage[]): void {
    const { first, end } = this.range;
    const byRound = new Map<number, number>();
    for (const outage of ended) {
      const { round } = outage;
      let running = byRound.get(round);
      if (running === undefined) {
        running = 0;
        for (let node = first; node < end; node++) if (this.hasRunSince(node, round)) running++;
        byRound.set(round, running);
      }
      outage.isOver = true;
      this.witnesses += this.hasRunSince(outage.node, round) ? running - 1 : running;
      for (const [name, nodes] of outage.noticedBy) this.countNoticing(outage, name, [...nodes]);
    }
  }

  private countNoticing({ round }: Outage, name: string, nodes: readonly number[]): void {
    const witnesses = nodes.filter((node) => this.hasRunSince(node, round));
    this.noticing.set(name, (this.noticing.get(name) ?? 0) + witnesses.length);
  }
}
