import type { NodeRange } from "../workloads/caches/nodes/population.js";

/** Remembers which of a range of nodes have learnt each tracer. */
export class Coverage {
  private readonly hasLearnt: (Uint8Array | undefined)[] = [];
  private readonly counts: number[] = [];

  constructor(private readonly range: NodeRange) {}

  add(node: number, tracer: number): void {
    const { first, end } = this.range;
    const hasLearnt = (this.hasLearnt[tracer] ??= new Uint8Array(end - first));
    this.counts[tracer] = (this.counts[tracer] ?? 0) + 1 - hasLearnt[node - first];
    hasLearnt[node - first] = 1;
  }

  has(node: number, tracer: number): boolean {
    return this.hasLearnt[tracer]?.[node - this.range.first] === 1;
  }

  /** For each of the first `tracers`. */
  totals(tracers: number): number[] {
    return Array.from({ length: tracers }, (_, tracer) => this.counts[tracer] ?? 0);
  }
}
