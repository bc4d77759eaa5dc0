/** Since the start of a trial. */
export interface ClientCounts {
  /** Broadcasts and reads that were sent to a node. */
  readonly operations: number;
  readonly acknowledged: number;
  /** Whether the machine was short of processor time in the latest round. */
  readonly isStarved: boolean;
}

export interface BroadcastOutcome extends Omit<ClientCounts, "isStarved"> {
  /** The nodes that gave a last read. */
  readonly nodesRead: number;
  readonly lost: number;
  /** The first few, each with a node that lacks it. */
  readonly lostExamples: readonly { readonly value: number; readonly node: number }[];
  /** Entries of reads that nobody had broadcast. */
  readonly unknown: number;
  /** One for each value that reached every node. */
  readonly stableLatenciesMs: readonly number[];
}

const MOST_EXAMPLES = 5;

interface ValueHistory {
  /** When it was acknowledged or first read, whichever came first. */
  knownAtMs: number | null;
  /** When the last read that lacked it was sent. */
  absentAtMs: number;
  /** The first node whose last read lacked it. */
  lackedBy: number | null;
}

/** What the client has seen of the values 0, 1, 2… that it broadcast. Latencies are those of Jepsen's `set-full`. */
export class BroadcastHistory {
  operations = 0;
  acknowledged = 0;
  private readonly values: ValueHistory[] = [];
  private unknown = 0;
  private nodesRead = 0;

  newValue(): number {
    return this.values.push({ knownAtMs: null, absentAtMs: -Infinity, lackedBy: null }) - 1;
  }

  acknowledge(value: number, atMs: number): void {
    this.acknowledged++;
    this.values[value].knownAtMs ??= atMs;
  }

  /** `lastAt` is the node, if this is its last read. */
  addRead(entries: readonly unknown[], sentAtMs: number, answeredAtMs: number, lastAt: number | null): void {
    const unmatched = new Set(entries);
    this.values.forEach((history, value) => {
      if (unmatched.delete(value)) history.knownAtMs ??= answeredAtMs;
      else {
        history.absentAtMs = Math.max(history.absentAtMs, sentAtMs);
        history.lackedBy ??= lastAt;
      }
    });
    this.unknown = Math.max(this.unknown, unmatched.size);
    this.nodesRead += Number(lastAt !== null);
  }

  /** A value that was neither acknowledged nor ever read need not exist. */
  outcome(): BroadcastOutcome {
    const { operations, acknowledged, nodesRead, unknown } = this;
    const known = this.values.flatMap(({ knownAtMs, ...rest }, value) =>
      knownAtMs === null ? [] : { value, knownAtMs, ...rest },
    );
    const lost = known.flatMap(({ value, lackedBy }) => (lackedBy === null ? [] : { value, node: lackedBy }));
    const stable = nodesRead === 0 ? [] : known.filter(({ lackedBy }) => lackedBy === null);
    return {
      ...{ operations, acknowledged, nodesRead, unknown },
      lost: lost.length,
      lostExamples: lost.slice(0, MOST_EXAMPLES),
      stableLatenciesMs: stable.map(({ knownAtMs, absentAtMs }) => Math.max(0, absentAtMs - knownAtMs)),
    };
  }
}
