import { LIMITS } from "../../../base/limits.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Outgoing, Rejection } from "../../../network/envelope.js";
import type { DropCause } from "../../../network/ledger.js";
import { MemoryTransport } from "../../../network/memory-transport.js";
import { SocketTransport, type Receiver } from "../../../network/socket-transport.js";
import { UNHARMED, type Impairments, type TransportHooks } from "../../../network/transport.js";
import type { ItemBatch } from "../cache/item-batch.js";
import { exchangeOf, receiverOf, senderOf } from "./exchange.js";
import type { CacheShard } from "./shard.js";
import { encodedBytes, packetBytes, Wire, type Header, type Kind } from "./wire.js";

/** A request or a reply that stays in memory. Plain arrays are quicker to make than typed ones. */
interface CopiedBatch {
  readonly header: Header;
  readonly items: readonly number[];
  readonly stamps: readonly number[];
}

function firstOf(values: Int32Array | null | undefined, count: number): number[] {
  if (!values) return [];
  const copy = new Array<number>(count);
  for (let index = 0; index < count; index++) copy[index] = values[index];
  return copy;
}

/** Cache gossip's end of the transport: it packs requests and replies, and unpacks those that arrive. */
export class ExchangePost implements Receiver<Header> {
  readonly transport: SocketTransport | MemoryTransport<CopiedBatch>;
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
    this.transport =
      scenario.mode === "simulated"
        ? new MemoryTransport(shard.gate, (node, copy, bytes) => this.acceptCopy(node, copy, bytes), hooks)
        : new SocketTransport(shard.gate, shard.population.range, this, hooks);
  }

  post(kind: Kind, exchange: Exchange, message: ItemBatch | null): void {
    const { transport } = this;
    const { exchangeGate, experiment, collector } = this.shard;
    const header = { kind, sender: senderOf(kind, exchange), round: exchange.round };
    const to = receiverOf(kind, exchange);
    if (!this.isCounted(header)) return this.carry(header, to, message, UNHARMED);

    const size = packetBytes(experiment.cacheShape, message?.length ?? 0);
    const decision = exchangeGate.depart(kind, exchange, size, this.hooks.nowMs());
    if (decision === null) {
      if (transport instanceof SocketTransport && transport.isCaptured)
        transport.captureDropped(this.encoded(header, to, message));
      return;
    }
    if (decision.delayMs === 0) return this.carry(header, to, message, decision);
    const { damagedAt, duplicated, sentAtMs } = decision;
    const delayMs = Math.min(decision.delayMs, this.longestDelayMs);
    this.carry(header, to, message, { damagedAt, duplicated, sentAtMs, delayMs }, (cause) =>
      collector.dropped(exchangeOf(header, to), header.sender, kind, cause),
    );
  }

  decode(bytes: Buffer): Header | Rejection {
    return this.wire.decode(bytes, this.incoming);
  }

  isCounted({ round }: Header): boolean {
    return round >= 0;
  }

  accept(node: number, header: Header, bytes: number): void {
    if (
      header.round < 0 ||
      this.shard.exchangeGate.arrive(header.kind, exchangeOf(header, node), node, bytes)
    )
      this.deliver(node, header, this.incoming);
  }

  private carry(
    header: Header,
    to: number,
    message: ItemBatch | null,
    impairments: Impairments,
    onDrop?: (cause: DropCause) => void,
  ): void {
    const { transport } = this;
    if (transport instanceof SocketTransport)
      return transport.carry(this.encoded(header, to, message), impairments, onDrop);
    const count = message?.length ?? 0;
    const datagram = {
      from: header.sender,
      to,
      isCounted: this.isCounted(header),
      content: { header, items: firstOf(message?.items, count), stamps: firstOf(message?.stamps, count) },
      size: encodedBytes(this.shard.experiment.cacheShape, count),
      isDamaged: false,
    };
    transport.carry(datagram, impairments, onDrop);
  }

  private encoded(header: Header, to: number, message: ItemBatch | null): Outgoing {
    const bytes = this.wire.encode(header, message);
    return { from: header.sender, to, bytes, isCounted: this.isCounted(header) };
  }

  private acceptCopy(node: number, { header, items, stamps }: CopiedBatch, bytes: number): void {
    const { incoming } = this;
    incoming.items.set(items);
    incoming.stamps?.set(stamps);
    incoming.length = items.length;
    this.accept(node, header, bytes);
  }
}
