import type { RandomStream } from "../../base/random.js";
import type { MaelstromNode, RpcBody } from "./maelstrom-node.js";

/** What the client has done since the start of a trial. */
export interface ClientCounts {
  /** Broadcasts and reads that were sent to a node. */
  readonly operations: number;
  /** Absent from a trial that an earlier release stored. */
  readonly broadcasts?: number;
  readonly acknowledged: number;
}

export interface BroadcastOutcome extends ClientCounts {
  /** The nodes that gave a last read. */
  readonly nodesRead: number;
  /** Absent from a trial that an earlier release stored. */
  readonly reads?: { readonly sent: number; readonly answered: number };
  readonly lost: number;
  /** The first few, each with a node that lacks it. */
  readonly lostExamples: readonly { readonly value: number; readonly node: number }[];
  /** Entries of reads that nobody had broadcast. */
  readonly unknown: number;
  /** The latency of each value that reached every node. */
  readonly stableLatenciesMs: readonly number[];
  /** The messages between nodes. A large one takes several datagrams. */
  readonly messages?: number;
  /** The time that a value may need to reach all nodes, if datagrams were still delayed at the last reads. */
  readonly neededMs?: number;
}

const MOST_EXAMPLES = 5;

interface ValueHistory {
  /** The time at which it was acknowledged or first read, whichever came first. */
  knownAtMs: number | null;
  /** The time at which the last read that lacked it was sent. */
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
  private readsAnswered = 0;

  get broadcasts(): number {
    return this.values.length;
  }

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
    this.readsAnswered++;
    this.nodesRead += Number(lastAt !== null);
  }

  /** A value that was neither acknowledged nor ever read need not exist. */
  outcome(): BroadcastOutcome {
    const { operations, broadcasts, acknowledged, nodesRead, unknown } = this;
    const known = this.values.flatMap(({ knownAtMs, ...rest }, value) =>
      knownAtMs === null ? [] : { value, knownAtMs, ...rest },
    );
    const lost = known.flatMap(({ value, lackedBy }) => (lackedBy === null ? [] : { value, node: lackedBy }));
    const stable = nodesRead === 0 ? [] : known.filter(({ lackedBy }) => lackedBy === null);
    return {
      ...{ operations, broadcasts, acknowledged, nodesRead, unknown },
      reads: { sent: operations - broadcasts, answered: this.readsAnswered },
      lost: lost.length,
      lostExamples: lost.slice(0, MOST_EXAMPLES),
      stableLatenciesMs: stable.map(({ knownAtMs, absentAtMs }) => Math.max(0, absentAtMs - knownAtMs)),
    };
  }
}

/** Maelstrom's. An operation with no answer by then may or may not have happened. */
const TIMEOUT_MS = 5000;

/** Maelstrom's broadcast workload: broadcasts and reads in equal shares, at random nodes and random times. */
export class BroadcastClient {
  readonly history = new BroadcastHistory();

  constructor(
    private readonly nodes: readonly (MaelstromNode | null)[],
    private readonly rate: number,
    private readonly random: RandomStream,
    private readonly nowMs: () => number,
  ) {}

  nextPauseMs(): number {
    return (2000 * this.random.fraction()) / this.rate;
  }

  /** An operation for a node that is down or starting is left out. */
  async operate(): Promise<void> {
    const node = this.nodes[this.random.below(this.nodes.length)];
    const isRead = this.random.chance(0.5);
    if (node?.isReady !== true) return;
    if (isRead) return this.read((body) => node.request(body, TIMEOUT_MS), null);
    const message = this.history.newValue();
    this.history.operations++;
    const reply = await node.request({ type: "broadcast", message }, TIMEOUT_MS);
    if (reply?.type === "broadcast_ok") this.history.acknowledge(message, this.nowMs());
  }

  async readAll(): Promise<void> {
    await Promise.all(
      this.nodes.map(async (node, number) => node && this.read((body) => node.insist(body), number)),
    );
  }

  private async read(ask: (body: RpcBody) => Promise<RpcBody | null>, lastAt: number | null): Promise<void> {
    const sentAtMs = this.nowMs();
    this.history.operations++;
    const reply = await ask({ type: "read" });
    if (reply?.type === "read_ok")
      this.history.addRead((reply.messages ?? []) as unknown[], sentAtMs, this.nowMs(), lastAt);
  }
}
