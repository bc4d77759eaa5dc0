// Which program has which tracer. Only a line that a program prints, or an insert command that succeeds, shows that.
import type { MessageShard } from "../messages/nodes/shard.js";

export class ProgramTracers {
  /** By tracer that nothing has shown yet: where and when it was written to a program's input, if it was. */
  private readonly unshown = new Map<number, { readonly node: number; readonly round: number } | null>();
  /** By node: the round of its latest crash. */
  private readonly crashRounds = new Map<number, number>();

  constructor(private readonly shard: MessageShard) {}

  /** The tracers that were to be inserted, and that no program is known to have taken. */
  get untaken(): number[] {
    return [...this.unshown.keys()];
  }

  expect(tracer: number): void {
    this.unshown.set(tracer, null);
  }

  /** A program need not print a tracer that it was given itself, so it counts as having it once any node shows it. */
  written(node: number, tracer: number): void {
    this.unshown.set(tracer, { node, round: this.shard.round });
  }

  /** The node had the tracer in that round. */
  shown(node: number, round: number, tracer: number): void {
    const origin = this.unshown.get(tracer) ?? null;
    this.unshown.delete(tracer);
    if (origin !== null) this.add(origin.node, origin.round, tracer);
    this.add(node, round, tracer);
  }

  /** The insert command has succeeded, so the tracer is born. The node may only have passed it on, as a replica does a write. */
  accepted(node: number, tracer: number): void {
    const { coverage, round } = this.shard;
    const hasIt = coverage.hasNow(node, tracer);
    this.shown(node, round, tracer);
    if (!hasIt) coverage.lose(node, [tracer]);
  }

  /** A crash takes a program's memory, and only the program can say what it still has on its disk. */
  crashed(node: number): void {
    this.crashRounds.set(node, this.shard.round);
    this.shard.coverage.lose(node);
  }

  private add(node: number, round: number, tracer: number): void {
    const { coverage } = this.shard;
    const hasCrashedSince = round < (this.crashRounds.get(node) ?? 0);
    const hasItNow = !hasCrashedSince || coverage.hasNow(node, tracer);
    coverage.add(node, tracer);
    if (!hasItNow) coverage.lose(node, [tracer]);
  }
}
