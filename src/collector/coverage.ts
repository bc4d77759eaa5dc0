import { MAP_STATES } from "../engine/node-view.js";
import type { NodeRange } from "../topology/topology.js";

/** Remembers which of a range of nodes have ever had each tracer, however briefly, and which of them have lost it since. */
export class Coverage {
  /** By tracer: a bit for each node. */
  private readonly hasHad: (Uint8Array | undefined)[] = [];
  private readonly counts: number[] = [];
  /** By node of the range: how often it has had a tracer for the first time. */
  private readonly firsts: Int32Array;
  /** By node: the tracers that it has had and lost, and not learnt again. */
  private readonly lost = new Map<number, Set<number>>();

  constructor(
    private readonly range: NodeRange,
    private readonly down: Uint8Array,
    private readonly onFirst?: (node: number, tracer: number) => void,
  ) {
    this.firsts = new Int32Array(range.end - range.first);
  }

  add(node: number, tracer: number): void {
    if (this.lost.size > 0) this.lost.get(node)?.delete(tracer);
    if (this.has(node, tracer)) return;
    const { first, end } = this.range;
    const hasHad = (this.hasHad[tracer] ??= new Uint8Array(Math.ceil((end - first) / 8)));
    hasHad[(node - first) >> 3] |= 1 << ((node - first) & 7);
    this.counts[tracer] = this.total(tracer) + 1;
    this.firsts[node - first]++;
    this.onFirst?.(node, tracer);
  }

  /** The node no longer has these tracers, by default any. It still counts among those that have had them. */
  lose(node: number, tracers: Iterable<number> = this.counts.keys()): void {
    const lost = this.lost.get(node) ?? new Set();
    for (const tracer of tracers) if (this.has(node, tracer)) lost.add(tracer);
    if (lost.size > 0) this.lost.set(node, lost);
  }

  /** Whether any node has ever lost a tracer. */
  get hasLosses(): boolean {
    return this.lost.size > 0;
  }

  hasNow(node: number, tracer: number): boolean {
    return this.has(node, tracer) && this.lost.get(node)?.has(tracer) !== true;
  }

  /** The number of tracers that the node has had. It takes no account of `forget`. */
  countAt(node: number): number {
    return this.firsts[node - this.range.first];
  }

  /** The number of tracers that the node has had, and lacks now. */
  lostAt(node: number): number {
    return this.lost.get(node)?.size ?? 0;
  }

  has(node: number, tracer: number): boolean {
    const index = node - this.range.first;
    return (((this.hasHad[tracer]?.[index >> 3] ?? 0) >> (index & 7)) & 1) === 1;
  }

  forget(tracer: number): void {
    this.hasHad[tracer] = undefined;
    this.counts[tracer] = 0;
  }

  total(tracer: number): number {
    return this.counts[tracer] ?? 0;
  }

  /** The nodes that each of the first `tracers` has covered. */
  totals(tracers: number): number[] {
    return Array.from({ length: tracers }, (_, tracer) => this.total(tracer));
  }

  /** One of `MAP_STATES` for each node. `holds` says whether one that has had the tracer still has it. */
  map(tracer: number, holds: (node: number) => boolean): string {
    const { first, end } = this.range;
    const stateAt = (node: number): string => {
      if (this.down[node] === 1) return MAP_STATES.crashed;
      if (!this.has(node, tracer)) return MAP_STATES.never;
      return holds(node) ? MAP_STATES.holds : MAP_STATES.held;
    };
    return Array.from({ length: end - first }, (_, index) => stateAt(first + index)).join("");
  }
}
