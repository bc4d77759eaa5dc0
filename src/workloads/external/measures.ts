// The measures that programs print. A value stands until its program prints another, or crashes.
import { MeasureReader, type MessageCensus } from "../../collector/measures.js";
import type { NodeStates } from "../../collector/outages.js";

/** A program has stalled once it is silent for so many of its longest gaps between two values, and at least so long. */
const STALLED = { gaps: 3, leastMs: 1000 };

/** Its times are by `performance.now`, since the run's clock begins only after the start-up. */
interface Printed {
  readonly value: unknown;
  readonly atMs: number;
  readonly longestGapMs: number;
  /** The same value came twice in a row, so the program does not print only changes, and its silence says nothing. */
  readonly hasRepeated: boolean;
}

const hasStalled = ({ atMs, longestGapMs, hasRepeated }: Printed, nowMs: number): boolean =>
  hasRepeated && nowMs - atMs > Math.max(STALLED.leastMs, STALLED.gaps * longestGapMs);

export class ProgramMeasures {
  /** By node, and by measure. */
  private readonly printed: Map<string, Printed>[];
  private readonly reader = new MeasureReader();
  private readonly checker = new MeasureReader();
  private endedAtMs: number | null = null;

  constructor(
    nodes: number,
    private readonly states: Pick<NodeStates, "paused"> & { isRunning(node: number): boolean },
  ) {
    this.printed = Array.from({ length: nodes }, () => new Map<string, Printed>());
  }

  /** Throws unless `measure` is named numbers. */
  add(node: number, measure: unknown): void {
    this.checker.add(measure);
    const atMs = performance.now();
    for (const [name, value] of Object.entries(measure as Record<string, unknown>)) {
      const last = this.printed[node].get(name);
      this.printed[node].set(name, {
        value,
        atMs,
        longestGapMs: last === undefined ? 0 : Math.max(last.longestGapMs, atMs - last.atMs),
        hasRepeated: last !== undefined && (last.hasRepeated || last.value === value),
      });
    }
  }

  forget(node: number): void {
    this.printed[node].clear();
  }

  /** The values age no further. */
  end(): void {
    this.endedAtMs = performance.now();
  }

  /** Over the running nodes. */
  moments(): MessageCensus["measures"] {
    for (const { name, printed } of this.ofRunning()) this.reader.add({ [name]: printed.value });
    return this.reader.take();
  }

  /** A paused program is silent by the scenario's wish, so it has not stalled. */
  freshness(): Pick<MessageCensus, "measureAgesMs" | "stalled"> {
    const nowMs = this.endedAtMs ?? performance.now();
    const ages = new Map<string, number>();
    const stalled = new Map<string, number>();
    for (const { node, name, printed } of this.ofRunning()) {
      ages.set(name, Math.max(ages.get(name) ?? 0, Math.round(nowMs - printed.atMs)));
      if (hasStalled(printed, nowMs) && !this.states.paused.has(node))
        stalled.set(name, (stalled.get(name) ?? 0) + 1);
    }
    return { measureAgesMs: Object.fromEntries(ages), stalled: Object.fromEntries(stalled) };
  }

  private ofRunning(): { node: number; name: string; printed: Printed }[] {
    return this.printed.flatMap((byName, node) =>
      this.states.isRunning(node) ? [...byName].map(([name, printed]) => ({ node, name, printed })) : [],
    );
  }
}
