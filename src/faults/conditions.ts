import { RandomStream, trialKey, type Seeded } from "../base/random.js";
import { keysOf } from "../base/records.js";
import { sum } from "../base/totals.js";
import type { NodeRange } from "../topology/topology.js";
import { changeFaults, NO_FAULTS } from "./changes.js";
import type { Change, FaultChange, Faults, TimedChange } from "./changes.js";
import { ANY_NODE, type NodeNames, type NodeSet } from "./node-set.js";

/**
 * `wipe` empties a cache, and `insert` puts the next tracer in one. `unborn` uses up the next tracer's number, and does
 * no more: it stands for an insertion at a node that is down.
 */
export interface NodeChange {
  readonly kind: "crash" | "wipe" | "restart" | "insert" | "unborn";
  readonly node: number;
}

/** Anything that the run does to a node, or with `heal` to all. */
export type AppliedStep =
  | NodeChange
  | { readonly kind: "pause" | "unpause" | "partition"; readonly node: number }
  | { readonly kind: "heal"; readonly node: null };

/** Where and when a tracer was inserted. It `isBorn` unless that node was down. */
export interface Birth {
  readonly round: number;
  readonly node: number;
  readonly isBorn: boolean;
}

/** An `insert: random` of the round that is being entered. Later changes of that round may still crash its node. */
interface RandomInsertion {
  readonly birth: Birth;
  readonly event: NodeChange;
  /** All nodes, in the order in which they are tried. */
  readonly candidates: Int32Array;
}

const NODE_CHANGES: readonly AppliedStep["kind"][] = ["crash", "wipe", "restart", "insert", "unborn"];
const isNodeChange = (step: AppliedStep): step is NodeChange => NODE_CHANGES.includes(step.kind);

/** A `crash` here is that of a paused node, which ends its pause and loses what waited for it. */
export interface PauseChange {
  readonly kind: "pause" | "unpause" | "crash";
  readonly node: number;
}

/** What one change did. Each count is of the nodes that it altered, among those that it named. */
export interface ChangeEffect extends Readonly<Record<"crash" | "restart" | "pause" | "unpause", number>> {
  readonly before: Faults;
  readonly after: Faults;
  /** The numbers of the tracers that it inserted. */
  readonly inserted: number[];
}

/** By a key of the faults, or `partitions.N`: the round from which its value holds, if a change set it. */
export type FaultsSince = Record<string, number>;

export const alteredKeys = (before: Faults, after: Faults): (keyof Faults)[] =>
  keysOf(after).filter(
    (key) => before[key] !== after[key] && JSON.stringify(before[key]) !== JSON.stringify(after[key]),
  );

export interface FaultPlan extends Seeded {
  readonly nodes: number;
  readonly tracers: number;
  readonly faults: FaultChange;
  readonly timeline: readonly TimedChange[];
}

/**
 * The faults in force, the nodes that are down and the tracers born, round by round. Each worker, the coordinator
 * and the model keep their own copy. The copies agree, because each follows from the seed and the same changes.
 */
export class Conditions {
  /** The last round that it has entered. */
  round = -1;
  /** The faults in force, or before round 0 those that it will begin with. */
  faults: Faults;
  tracers: number;
  readonly since: FaultsSince = {};
  /** Those of the changes of the last round that it has entered, in order. */
  effects: ChangeEffect[] = [];
  /** One for each tracer after the scenario's own. */
  readonly births: Birth[] = [];
  /** All that happened as the current round began, in the order in which it applied. */
  steps: AppliedStep[] = [];
  readonly down: Uint8Array;
  downCount = 0;
  /** A paused node is not `down`. */
  readonly paused = new Set<number>();
  /** Those of the last round that it has entered. */
  pauseChanges: PauseChange[] = [];
  /** The round in which each victim of churn comes back. */
  private readonly returns = new Map<number, number>();
  private insertions: RandomInsertion[] = [];
  private nextEntry = 0;

  /** The plan's timeline is in order of rounds. */
  constructor(
    private readonly plan: FaultPlan,
    private readonly names: NodeNames,
    readonly trial: number,
  ) {
    this.faults = changeFaults(NO_FAULTS, plan.faults);
    this.tracers = plan.tracers;
    this.down = new Uint8Array(plan.nodes);
  }

  /** Begins the next round, with the timeline's changes and then `changes`. */
  enterNext(changes: readonly Change[] = []): NodeChange[] {
    const { timeline } = this.plan;
    const round = ++this.round;
    this.steps = [];
    this.pauseChanges = [];
    this.effects = [];
    while (timeline[this.nextEntry]?.round === round) this.apply(timeline[this.nextEntry++]);
    for (const change of changes) this.apply(change);
    this.churn(round);
    for (const insertion of this.insertions.splice(0)) this.settle(insertion);
    return this.steps.filter(isNodeChange);
  }

  /** Whether the changes of the current round have left other faults than `before`, or stopped or started a node. Churn does neither. */
  differsFrom(before: Faults): boolean {
    const altersNodes = this.effects.some(
      ({ crash, restart, pause, unpause }) => crash + restart + pause + unpause > 0,
    );
    return altersNodes || alteredKeys(before, this.faults).length > 0;
  }

  /** The insertions so far that found their node down. */
  get unborn(): Birth[] {
    return this.births.filter(({ isBorn }) => !isBorn);
  }

  isPaused(node: number): boolean {
    return this.paused.size > 0 && this.paused.has(node);
  }

  upAmong({ first, end }: NodeRange): number {
    return end - first - (this.downCount === 0 ? 0 : sum(this.down.subarray(first, end)));
  }

  private apply(change: Change): void {
    const { crash, restart, unpause, pause, insert } = change;
    const before = this.faults;
    const after = (this.faults = changeFaults(before, change));
    for (const key of alteredKeys(before, after)) this.since[key] = this.round;
    if (change.heal === true) this.steps.push({ kind: "heal", node: null });
    if (change.partition !== undefined) {
      this.since[`partitions.${after.partitions.length - 1}`] = this.round;
      for (const node of this.names.resolve(change.partition)) this.steps.push({ kind: "partition", node });
    }
    const altered = (set: NodeSet | undefined, alter: (node: number) => boolean): number =>
      set === undefined ? 0 : this.names.resolve(set).filter(alter).length;
    this.effects.push({
      ...{ before, after },
      crash: altered(crash?.nodes, (node) => this.crash(node, crash?.cache === "lost")),
      restart: altered(restart?.nodes, (node) => this.restart(node, restart?.cache === "lost")),
      // In this order, one change can end all pauses and begin others.
      unpause: altered(unpause, (node) => this.unpause(node)),
      pause: altered(pause, (node) => this.pause(node)),
      inserted: insert === undefined ? [] : this.insert(insert),
    });
  }

  /** Gives the numbers of the new tracers. */
  private insert(set: NodeSet): number[] {
    if (set !== ANY_NODE) return this.names.resolve(set).map((node) => this.insertAt(node, null));
    const random = new RandomStream(
      trialKey(this.plan, this.trial, "insertions"),
      this.tracers - this.plan.tracers,
    );
    const order = random.permutation(this.plan.nodes);
    return [this.insertAt(order.find((node) => this.down[node] === 0) ?? order[0], order)];
  }

  private insertAt(node: number, candidates: Int32Array | null): number {
    const birth = { round: this.round, node, isBorn: this.down[node] === 0 };
    const event: NodeChange = { kind: birth.isBorn ? "insert" : "unborn", node };
    this.births.push(birth);
    this.steps.push(event);
    if (candidates !== null) this.insertions.push({ birth, event, candidates });
    return this.tracers++;
  }

  /** A node that is down in a round sends nothing in it, so a random insertion moves on to one that runs. */
  private settle({ birth, event, candidates }: RandomInsertion): void {
    if (birth.isBorn && this.down[birth.node] === 0) return;
    // It would get the tracer before its state.
    const restarts = (node: number): boolean =>
      this.steps.some((step) => step.kind === "restart" && step.node === node);
    const other = candidates.find((node) => this.down[node] === 0 && !restarts(node));
    if (other === undefined) return;
    Object.assign(birth, { node: other, isBorn: true });
    Object.assign(event, { node: other, kind: "insert" });
  }

  private churn(round: number): void {
    const { rate, downRounds, cache } = this.faults.churn;
    for (const [node, returnRound] of this.returns) if (returnRound <= round) this.restart(node, false);
    if (rate === 0) return;
    const random = new RandomStream(trialKey(this.plan, this.trial, "churn"), round);
    for (let node = 0; node < this.plan.nodes; node++) {
      if (!random.chance(rate) || this.down[node] === 1) continue;
      this.crash(node, cache === "lost");
      this.returns.set(node, round + downRounds);
    }
  }

  // Each of these gives whether it altered the node.

  private pause(node: number): boolean {
    if (this.down[node] === 1 || this.paused.has(node)) return false;
    this.paused.add(node);
    this.pauseChanges.push({ kind: "pause", node });
    this.steps.push({ kind: "pause", node });
    return true;
  }

  private unpause(node: number): boolean {
    if (!this.paused.delete(node)) return false;
    this.pauseChanges.push({ kind: "unpause", node });
    this.steps.push({ kind: "unpause", node });
    return true;
  }

  private crash(node: number, losesCache: boolean): boolean {
    if (this.paused.delete(node)) this.pauseChanges.push({ kind: "crash", node });
    const [wasUp, wouldReturn] = [this.down[node] === 0, this.returns.delete(node)];
    if (wasUp) {
      this.down[node] = 1;
      this.downCount++;
      this.steps.push({ kind: "crash", node });
    }
    if (losesCache) this.steps.push({ kind: "wipe", node });
    return wasUp || wouldReturn || losesCache;
  }

  private restart(node: number, losesCache: boolean): boolean {
    if (this.down[node] === 0) return false;
    this.returns.delete(node);
    this.down[node] = 0;
    this.downCount--;
    if (losesCache) this.steps.push({ kind: "wipe", node });
    this.steps.push({ kind: "restart", node });
    return true;
  }
}
