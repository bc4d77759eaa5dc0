import { grouped } from "../../../base/numbers.js";
import { ENVELOPE_BYTES, MOST_JSON_BYTES, type Envelope } from "../../../network/envelope.js";
import { UNHARMED, type Impairments } from "../../../network/transport.js";
import { UDP_IP_BYTES } from "../../caches/nodes/message-size.js";
import type { MessageShard } from "./shard.js";
import { StormGuard } from "./storm-guard.js";

/** Takes messages to their receivers: over sockets, or in a simulation through a queue. */
export interface Carrier {
  nowMs(): number;
  /** The datagrams that it has not yet got rid of. */
  readonly backlog: number;
  carry(to: number, envelope: Envelope, impairments: Impairments): void;
}

export interface Posting {
  readonly from: number;
  readonly to: number;
  readonly json: string;
  /** It meets `replyLoss`, and not `requestLoss`. */
  readonly isReply: boolean;
  readonly hops: number;
  /** The run is too far past its end for it. */
  readonly isTooLate: boolean;
}

export const packetBytesOf = (json: string): number =>
  UDP_IP_BYTES + ENVELOPE_BYTES + Buffer.byteLength(json);

/** Takes each message through the faults by itself, and books it. Its errors complete "… failed at node N: ". */
export class MessageSender {
  /** By node: the datagrams that it has sent. It keys the next one's faults. */
  private readonly serials: Int32Array;
  private readonly guard: StormGuard;

  constructor(
    private readonly shard: MessageShard,
    private readonly carrier: Carrier,
  ) {
    const { nodes, mode } = shard.testbed.scenario;
    this.serials = new Int32Array(shard.range.end - shard.range.first);
    this.guard = new StormGuard(nodes, mode === "live");
  }

  send({ from, to, json, isReply, hops, isTooLate }: Posting): void {
    const { shard, carrier } = this;
    const { gate } = shard;
    const bytes = packetBytesOf(json);
    const jsonBytes = bytes - UDP_IP_BYTES - ENVELOPE_BYTES;
    if (jsonBytes > MOST_JSON_BYTES)
      throw new Error(
        `it sent a message of ${grouped(jsonBytes)} bytes, and a datagram holds ${grouped(MOST_JSON_BYTES)}. Split it`,
      );
    this.guard.admit(bytes, hops, carrier.backlog);
    const isAfterEnd = shard.isOver;
    if (shard.round < 0) {
      if (!isTooLate) carrier.carry(to, { sender: from, hops, isBooked: false, isAfterEnd, json }, UNHARMED);
      return;
    }
    const serial = this.serials[from - shard.range.first]++;
    const decision = gate.injector.decideMessage(from, to, !isReply, serial, bytes, carrier.nowMs());
    const cause = !shard.isUp(from) ? "crashed" : isTooLate ? "shutdown" : null;
    if (!gate.depart(cause === null ? decision : { ...decision, dropped: cause })) return;
    carrier.carry(
      to,
      { sender: from, hops: decision.delayMs > 0 ? 0 : hops, isBooked: true, isAfterEnd, json },
      decision,
    );
  }
}
