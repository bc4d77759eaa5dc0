/** Whether a channel carries the datagrams from one node to another. Null for the channel that all of them cross. */
export type LinkFilter = ((from: number, to: number) => boolean) | null;

/** The part of a datagram's `Passage` that a queue reads and changes. */
interface Waiting {
  readonly from: number;
  readonly to: number;
  leavesAtMs: number;
  delayMs: number;
}

/** One step of the event queue's clock. It keeps datagrams in order where no rate spaces them out. */
const LEAST_GAP_MS = 1e-6;

/** The senders' queues at one channel. A datagram keeps the time of leaving that it was given as it entered. */
export class UplinkQueue {
  /** The time at which the last datagram of any sender leaves. */
  emptyAtMs = -Infinity;
  /** The queues of removed channels that were still draining when this one began. Its datagrams wait behind theirs. */
  predecessors: readonly UplinkQueue[] = [];
  /** By sender: the time at which its last datagram leaves. */
  private readonly freeAtMs = new Map<number, number>();

  constructor(
    readonly key: string,
    private readonly covers: LinkFilter,
  ) {}

  /** How long the datagram would wait for those ahead of it. */
  waitMs(passage: Waiting): number {
    let turnAtMs = this.turnAtMs(passage);
    for (const predecessor of this.predecessors) turnAtMs = Math.max(turnAtMs, predecessor.turnAtMs(passage));
    return Math.max(0, turnAtMs - passage.leavesAtMs);
  }

  /** Keeps the datagram at its sender for `heldMs`, and so makes later ones wait. */
  enter(passage: Waiting, heldMs: number): void {
    passage.delayMs += heldMs;
    passage.leavesAtMs += heldMs;
    this.freeAtMs.set(passage.from, passage.leavesAtMs);
    this.emptyAtMs = Math.max(this.emptyAtMs, passage.leavesAtMs);
  }

  private turnAtMs({ from, to }: Waiting): number {
    if (this.covers !== null && !this.covers(from, to)) return -Infinity;
    return this.freeAtMs.get(from) ?? -Infinity;
  }
}

/** Keeps the queues from one setting of the faults to the next, so that no change lets a datagram pass those that wait. */
export class UplinkQueues {
  private inUse: UplinkQueue[] = [];
  /** The queues whose rate was lifted, or whose rule was removed, before they were empty. */
  private draining: UplinkQueue[] = [];

  /** Gives a queue for each channel. A channel takes over the queue of an earlier one with the same `key`. */
  replace(
    channels: readonly { readonly key: string; readonly covers: LinkFilter }[],
    nowMs: number,
  ): UplinkQueue[] {
    const unclaimed = new Set(this.inUse);
    const added: UplinkQueue[] = [];
    this.inUse = channels.map(({ key, covers }) => {
      const kept = [...unclaimed].find((queue) => queue.key === key);
      const queue = kept ?? new UplinkQueue(key, covers);
      if (!unclaimed.delete(queue)) added.push(queue);
      return queue;
    });
    for (const queue of unclaimed) queue.predecessors = [];
    this.draining = [...this.draining, ...unclaimed].filter(({ emptyAtMs }) => emptyAtMs > nowMs);
    for (const queue of added) queue.predecessors = this.draining;
    return this.inUse;
  }

  /** Holds a datagram until those that a lifted rate still holds ahead of it have left. */
  waitForDraining(passage: Waiting): void {
    for (const queue of this.draining) {
      const waitMs = queue.waitMs(passage);
      if (waitMs > 0) queue.enter(passage, waitMs + LEAST_GAP_MS);
    }
  }
}
