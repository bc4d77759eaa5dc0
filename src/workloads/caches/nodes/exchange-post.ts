import { LIMITS } from "../../../base/limits.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Rejection } from "../../../network/envelope.js";
import { Transport, UNHARMED, type Receiver, type TransportHooks } from "../../../network/transport.js";
import type { ItemBatch } from "../cache/item-batch.js";
import { exchangeOf, receiverOf, senderOf } from "./exchange.js";
import type { CacheShard } from "./shard.js";
import { packetBytes, Wire, type Header, type Kind } from "./wire.js";

/** Cache gossip's end of the transport: it encodes requests and replies, and decodes those that arrive. */
export class ExchangePost implements Receiver<Header> {
  readonly transport: Transport;
  private readonly wire: Wire;
  private readonly incoming: ItemBatch;
  private readonly longestDelayMs: number;

  constructor(
    private readonly shard: CacheShard,
    runId: number,
    private readonly hooks: TransportHooks,
    private readonly deliver: (node: number, header: Header, message: ItemBatch) => void,
  ) {
    const { scenario, cacheShape, traffic } = shard.experiment;
    this.wire = new Wire(runId, scenario.nodes, cacheShape);
    this.incoming = shard.population.store.newMessage();
    this.longestDelayMs = LIMITS.delayPeriods * traffic.periodMs;
    this.transport = new Transport(shard.gate, shard.population.range, this, hooks);
  }

  post(kind: Kind, exchange: Exchange, message: ItemBatch | null): void {
    const { round } = exchange;
    const { exchangeGate, experiment, collector } = this.shard;
    const from = senderOf(kind, exchange);
    const to = receiverOf(kind, exchange);
    const header = { kind, sender: from, round };
    if (round < 0)
      return this.transport.carry(
        { from, to, bytes: this.wire.encode(header, message), isCounted: false },
        UNHARMED,
      );

    const size = packetBytes(experiment.cacheShape, message?.length ?? 0);
    const decision = exchangeGate.depart(kind, exchange, size, this.hooks.nowMs());
    if (decision === null) return;
    const datagram = { from, to, bytes: this.wire.encode(header, message), isCounted: true };
    if (decision.delayMs === 0) return this.transport.carry(datagram, decision);
    const held = { ...exchange };
    const delayMs = Math.min(decision.delayMs, this.longestDelayMs);
    this.transport.carry(datagram, { ...decision, delayMs }, (cause) =>
      collector.dropped(held, from, kind, cause),
    );
  }

  decode(bytes: Buffer): Header | Rejection {
    return this.wire.decode(bytes, this.incoming);
  }

  accept(node: number, header: Header, bytes: number): void {
    if (
      header.round < 0 ||
      this.shard.exchangeGate.arrive(header.kind, exchangeOf(header, node), node, bytes)
    )
      this.deliver(node, header, this.incoming);
  }
}
