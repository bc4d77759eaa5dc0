import { codeOf } from "../input/errors.js";
import { LIMITS } from "../input/limits.js";
import { msOf } from "../input/units.js";
import { Directory, type Addresses, type Origin } from "../network/directory.js";
import { Sockets } from "../network/sockets.js";
import { Wire, type Header, type Kind } from "../network/wire.js";
import { exchangeOf, receiverOf, senderOf, type Exchange } from "../node/exchange.js";
import { packetBytes, UDP_IP_BYTES } from "../protocols/message-size.js";
import type { Message } from "../protocols/message.js";
import type { Shard } from "./shard.js";

export interface Outgoing {
  readonly from: number;
  readonly to: number;
  readonly bytes: Buffer;
  /** False in the warm-up, which the ledger leaves out. */
  readonly isBooked: boolean;
}

export interface TransportHooks {
  nowMs(): number;
  /** Runs `release` after a delay. */
  hold(delayMs: number, release: () => void): void;
  /** The datagram is due now. The engine calls `transmit` with it. */
  dispatch(datagram: Outgoing): void;
  deliver(node: number, header: Header, message: Message): void;
  /** A datagram that a node of this run sent has come out of the kernel, and has been dealt with. */
  onArrival(): void;
  onSendError(error: unknown): void;
  onError(error: unknown): void;
}

/** Carries messages through the faults and the nodes' sockets, and books each datagram in the ledger. */
export class Transport {
  private readonly wire: Wire;
  private readonly incoming: Message;
  private readonly longestDelayMs: number;
  private sockets: Sockets | null = null;
  private directory = new Directory([]);
  private isClosing = false;

  constructor(
    private readonly shard: Shard,
    runId: number,
    private readonly hooks: TransportHooks,
  ) {
    const { scenario, cacheShape } = shard.experiment;
    this.wire = new Wire(runId, scenario.nodes, cacheShape);
    this.incoming = shard.population.store.newMessage();
    this.longestDelayMs = LIMITS.delayPeriods * msOf(scenario.period);
  }

  async open(host: string): Promise<Addresses> {
    const { first, end } = this.shard.population.range;
    this.sockets = await Sockets.open(first, end, host, {
      onDatagram: (node, bytes, origin) => this.receive(node, bytes, origin),
      onError: (error) => this.hooks.onError(error),
    });
    return this.sockets.addresses;
  }

  connect(cluster: readonly Addresses[]): void {
    this.directory = new Directory(cluster);
  }

  post(kind: Kind, exchange: Exchange, message: Message | null): void {
    const { round } = exchange;
    const [from, to] = [senderOf(kind, exchange), receiverOf(kind, exchange)];
    const encode = (): Buffer => this.wire.encode({ kind, sender: from, round }, message);
    if (round < 0) return this.hooks.dispatch({ from, to, bytes: encode(), isBooked: false });

    const decision = this.shard.gate.depart(
      kind,
      exchange,
      packetBytes(this.shard.experiment.cacheShape, message?.length ?? 0),
      this.hooks.nowMs(),
    );
    if (decision === null) return;
    const { damagedAt, duplicated, delayMs } = decision;
    const datagram = { from, to, bytes: encode(), isBooked: true };
    if (damagedAt !== null) {
      const bit = Math.floor(damagedAt * datagram.bytes.length * 8);
      datagram.bytes[bit >> 3] ^= 1 << (bit & 7);
    }
    for (let copy = duplicated ? 2 : 1; copy > 0; copy--) {
      if (delayMs === 0) this.hooks.dispatch(datagram);
      else this.hold(datagram, delayMs, kind, { ...exchange });
    }
  }

  transmit({ from, to, bytes, isBooked }: Outgoing): void {
    const { ports, hosts } = this.directory;
    this.sockets?.send(from, bytes, ports[to], hosts[to]).catch((error: unknown) => {
      if (isBooked) this.shard.gate.refuse(codeOf(error) ?? "unknown");
      this.hooks.onSendError(error);
    });
  }

  /** Drops what is delayed, now and from now on, so that a stop need not wait for it. */
  dropHeld(): void {
    const { ledger } = this.shard.gate;
    ledger.dropped.shutdown += ledger.held;
    ledger.held = 0;
    this.isClosing = true;
  }

  async close(): Promise<void> {
    const { sockets } = this;
    this.sockets = null;
    await sockets?.close();
  }

  private hold(datagram: Outgoing, delayMs: number, kind: Kind, exchange: Exchange): void {
    const { gate } = this.shard;
    const { ledger, injector } = gate;
    if (this.isClosing) return gate.drop("shutdown", kind, exchange);
    if (ledger.held >= LIMITS.delayedDatagrams) return gate.drop("overflow", kind, exchange);
    ledger.held++;
    this.hooks.hold(Math.min(delayMs, this.longestDelayMs), () => {
      if (this.isClosing) return;
      ledger.held--;
      // A partition that began meanwhile stops it too.
      if (injector.separates(datagram.from, datagram.to)) gate.drop("partition", kind, exchange);
      else this.hooks.dispatch(datagram);
    });
  }

  private receive(node: number, bytes: Buffer, origin: Origin): void {
    const { gate } = this.shard;
    const header = this.wire.decode(bytes, this.incoming);
    const isReadable = typeof header !== "string";
    if (isReadable ? !this.directory.isAt(header.sender, origin) : !this.directory.includes(origin)) {
      gate.ledger.ignored[isReadable ? "foreign" : header]++;
      return;
    }
    if (!isReadable) gate.arriveDamaged();
    else if (
      header.round < 0 ||
      gate.arrive(header.kind, exchangeOf(header, node), node, UDP_IP_BYTES + bytes.length)
    )
      this.hooks.deliver(node, header, this.incoming);
    this.hooks.onArrival();
  }
}
