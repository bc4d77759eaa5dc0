import type { Exchange } from "../../../engine/node-group.js";
import type { Decision } from "../../../faults/injector.js";
import { DAMAGED, type FaultGate } from "../../../network/gate.js";
import type { ExchangeCollector } from "../observers/exchange-collector.js";
import { receiverOf, senderOf } from "./exchange.js";
import type { Kind } from "./wire.js";

/** Takes the datagrams of cache gossip through the faults, and tells the collector of those that are dropped. */
export class ExchangeGate {
  constructor(
    private readonly gate: FaultGate,
    private readonly collector: ExchangeCollector,
  ) {}

  /** Null if the datagram is dropped. */
  depart(kind: Kind, exchange: Exchange, bytes: number, nowMs: number): Readonly<Decision> | null {
    const from = senderOf(kind, exchange);
    const to = receiverOf(kind, exchange);
    const decision = this.gate.injector.decide(from, to, kind === "request", exchange.round, bytes, nowMs);
    // The receiver cannot tell which exchange a damaged datagram belonged to.
    const cause = decision.dropped ?? (decision.damagedAt === null ? null : DAMAGED);
    if (cause !== null) this.collector.dropped(exchange, from, kind, cause);
    return this.gate.depart(decision) ? decision : null;
  }

  /** False if the receiver is down. `seenAt` is the node at which the trace then records the drop. */
  arrive(kind: Kind, exchange: Exchange, seenAt: number, bytes: number, copies = 1): boolean {
    const isUp = this.gate.arrive(receiverOf(kind, exchange), bytes, copies);
    if (!isUp) this.collector.dropped(exchange, seenAt, kind, "crashed");
    return isUp;
  }
}
