import { LIMITS } from "../../../base/limits.js";
import { grouped } from "../../../base/words.js";
import { MOST_JSON_BYTES, UDP_IP_BYTES } from "../../../network/envelope.js";
import { UNHARMED } from "../../../network/transport.js";
import { jsonBytesOf, type Body } from "./message-body.js";
import type { Post } from "./posts.js";
import type { MessageShard } from "./shard.js";

const REMEDY = "Pass on only what is new to the node, and repeat only after a pause";
/** A flood may wait on all links of a large sparse graph at once, and may pass each node twice on its way. */
const PER_NODE = { waiting: 10, hops: 2, withoutPause: 20 };
/** The wall clock may end a run before a chain is long, so a shorter one counts if it is still going then. */
const MOST_HOPS = { inRounds: 1000, afterEnd: 100 };
/** Requests and replies never make a chain this long, so a cluster that is merely overloaded is not taken for a storm. */
export const LONG_CHAIN = 6;
/** A shorter delay does not end a chain: no real network is that fast, and a round would hold messages past counting. */
const LEAST_PAUSE_MS = { onLink: 0.0099, withUplink: 1 };
const MOST_WITHOUT_PAUSE = 30_000;

const idleMs = (): number => performance.eventLoopUtilization().idle;

/** Ends a run whose messages multiply or circle without end, before they take all memory or time. */
class StormGuard {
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
  admit(bytes: number, hops: number, waiting: number, isAfterEnd: boolean): void {
    this.sent++;
    this.bytes += bytes;
    if (hops > (isAfterEnd ? MOST_HOPS.afterEnd : MOST_HOPS.inRounds) + PER_NODE.hops * this.nodes)
      throw new Error(
        `a storm of messages: this one ends a chain of ${grouped(hops)}, each caused by the last with next to no delay. ${REMEDY}`,
      );
    if (
      waiting >= Math.max(LIMITS.delayedDatagrams, PER_NODE.waiting * this.nodes) ||
      waiting * this.bytes > LIMITS.waitingBytes * this.sent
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

export interface Posting<Sent extends Body = Body> {
  readonly from: number;
  readonly to: number;
  readonly body: Sent;
  /** It meets `replyLoss`, and not `requestLoss`. */
  readonly isReply: boolean;
  readonly hops: number;
  /** The run is too far past its end for it. */
  readonly isTooLate: boolean;
  /** It is counted, and meets no fault. */
  readonly isSpared?: boolean;
}

/** Takes each message through the faults by itself, and counts it. Its errors complete "… failed at node N: ". */
export class MessageSender<Sent extends Body = Body> {
  /** By node: the datagrams that it has sent. It keys the next one's faults. */
  private readonly serials: Int32Array;
  private readonly guard: StormGuard;

  constructor(
    private readonly shard: MessageShard,
    private readonly post: Post<Sent>,
    private readonly clock: { nowMs(): number },
  ) {
    const { nodes, mode } = shard.experiment.scenario;
    this.serials = new Int32Array(shard.range.end - shard.range.first);
    this.guard = new StormGuard(nodes, mode === "live");
  }

  /** False if it is dropped or damaged as it leaves. */
  send({ from, to, body, isReply, hops, isTooLate, isSpared }: Posting<Sent>): boolean {
    const { shard, post } = this;
    const { gate } = shard;
    const jsonBytes = jsonBytesOf(body);
    // A rate charges this size, and the ledger counts it. Our envelope is no part of the protocol, so it is left out.
    const bytes = UDP_IP_BYTES + jsonBytes;
    if (jsonBytes > MOST_JSON_BYTES)
      throw new Error(
        `it sent a message of ${grouped(jsonBytes)} bytes, and a datagram holds ${grouped(MOST_JSON_BYTES)}. Split it`,
      );
    const isAfterEnd = shard.isOver;
    this.guard.admit(bytes, hops, post.transport.backlog, isAfterEnd);
    if (shard.round < 0) {
      if (!isTooLate) post.carry(to, { sender: from, hops, isCounted: false, isAfterEnd, body }, UNHARMED);
      return !isTooLate;
    }
    const serial = this.serials[from - shard.range.first]++;
    const nowMs = this.clock.nowMs();
    const decision = isSpared
      ? gate.injector.spare(from, to, !isReply, bytes, nowMs)
      : gate.injector.decideMessage(from, to, !isReply, serial, bytes, nowMs);
    const cause = !shard.isUp(from) ? "crashed" : isTooLate ? "shutdown" : null;
    if (!gate.depart(cause === null ? decision : { ...decision, dropped: cause })) {
      post.dropped?.(to, { sender: from, hops, isCounted: true, isAfterEnd, body });
      return false;
    }
    const onLinkMs = decision.delayMs - (decision.leavesAtMs - nowMs);
    const chain =
      onLinkMs > LEAST_PAUSE_MS.onLink || decision.delayMs >= LEAST_PAUSE_MS.withUplink ? 0 : hops;
    post.carry(to, { sender: from, hops: chain, isCounted: true, isAfterEnd, body }, decision);
    return decision.damagedAt === null;
  }
}
