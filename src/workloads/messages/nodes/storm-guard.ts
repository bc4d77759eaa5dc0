import { LIMITS } from "../../../base/limits.js";
import { grouped } from "../../../base/numbers.js";

const REMEDY = "Pass on only what is new to the node, and repeat only after a pause";
const MOST_WAITING_BYTES = 256e6;
/** A flood may wait on all links of a large sparse graph at once, and may pass each node twice on its way. */
const PER_NODE = { waiting: 10, hops: 2, withoutPause: 20 };
const MOST_HOPS = 1000;
/** Requests and replies never make a chain this long, so a cluster that is merely overloaded is not taken for a storm. */
export const LONG_CHAIN = 6;
const MOST_WITHOUT_PAUSE = 30_000;

const idleMs = (): number => performance.eventLoopUtilization().idle;

/** Ends a run whose messages multiply or circle without end, before they take all memory or time. */
export class StormGuard {
  private sent = 0;
  private bytes = 0;
  private sincePause = 0;
  private idleAtPauseMs = idleMs();

  /** On the wall clock a storm waits in the kernel, where only the lack of any pause shows it. */
  constructor(
    private readonly nodes: number,
    private readonly isLive: boolean,
  ) {}

  /** Throws if this message is one too many. `waiting` are those that have not left yet. */
  admit(bytes: number, hops: number, waiting: number): void {
    this.sent++;
    this.bytes += bytes;
    if (hops > MOST_HOPS + PER_NODE.hops * this.nodes)
      throw new Error(
        `a storm of messages: this one ends a chain of ${grouped(hops)}, each caused by the last with no delay. ${REMEDY}`,
      );
    if (
      waiting >= Math.max(LIMITS.delayedDatagrams, PER_NODE.waiting * this.nodes) ||
      waiting * this.bytes > MOST_WAITING_BYTES * this.sent
    )
      throw new Error(`a storm of messages: ${grouped(waiting)} are waiting to be delivered. ${REMEDY}`);
    if (this.isLive && hops >= LONG_CHAIN) this.countWithoutPause();
  }

  private countWithoutPause(): void {
    if (++this.sincePause < MOST_WITHOUT_PAUSE + PER_NODE.withoutPause * this.nodes) return;
    if (idleMs() - this.idleAtPauseMs < 1)
      throw new Error(
        `a storm of messages: ${grouped(this.sincePause)} in a row were caused by others, with no pause. ${REMEDY}`,
      );
    [this.sincePause, this.idleAtPauseMs] = [0, idleMs()];
  }
}
