import { LIMITS } from "../input/limits.js";
import { msOf } from "../input/units.js";
import { Directory, type Addresses, type Origin } from "../network/directory.js";
import { bookDeparture, type DropCause } from "../network/ledger.js";
import { Sockets } from "../network/sockets.js";
import { Wire, type Header, type Kind } from "../network/wire.js";
import type { Exchange } from "../node/exchange.js";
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
    const { injector, ledger, trace } = this.shard;
    const { initiator, peer, round } = exchange;
    const [from, to] = kind === "request" ? [initiator, peer] : [peer, initiator];
    const encode = (): Buffer => this.wire.encode({ kind, sender: from, round }, message);
    if (round < 0) return this.hooks.dispatch({ from, to, bytes: encode(), isBooked: false });

    const passage = injector.decide(from, to, kind === "request", round);
    const { dropped, corruptAt, duplicated, delayMs } = passage;
    bookDeparture(ledger, passage);
    if (dropped !== null) return trace?.dropped(exchange, from, kind, dropped);
    const datagram = { from, to, bytes: encode(), isBooked: true };
    if (corruptAt !== null) {
      const bit = Math.floor(corruptAt * datagram.bytes.length * 8);
      datagram.bytes[bit >> 3] ^= 1 << (bit & 7);
      trace?.dropped(exchange, from, kind, "corrupt");
    }
    for (let copy = duplicated ? 2 : 1; copy > 0; copy--) {
      if (delayMs === 0) this.hooks.dispatch(datagram);
      else this.hold(datagram, delayMs, kind, { initiator, peer, round });
    }
  }

  transmit({ from, to, bytes, isBooked }: Outgoing): void {
    const { ports, hosts } = this.directory;
    this.sockets?.send(from, bytes, ports[to], hosts[to]).catch((error: unknown) => {
      if (isBooked) this.shard.ledger.dropped.sendError++;
      this.hooks.onSendError(error);
    });
  }

  /** Drops what is delayed, now and from now on, so that a stop need not wait for it. */
  dropHeld(): void {
    const { ledger } = this.shard;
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
    const { ledger, injector } = this.shard;
    if (this.isClosing) return this.drop("shutdown", exchange, datagram.from, kind);
    if (ledger.held >= LIMITS.delayedDatagrams) return this.drop("overflow", exchange, datagram.from, kind);
    ledger.held++;
    this.hooks.hold(Math.min(delayMs, this.longestDelayMs), () => {
      if (this.isClosing) return;
      ledger.held--;
      // A partition that began meanwhile stops it too.
      if (injector.separates(datagram.from, datagram.to))
        this.drop("partition", exchange, datagram.from, kind);
      else this.hooks.dispatch(datagram);
    });
  }

  private drop(cause: DropCause, exchange: Exchange, node: number, kind: Kind): void {
    this.shard.ledger.dropped[cause]++;
    this.shard.trace?.dropped(exchange, node, kind, cause);
  }

  private receive(node: number, bytes: Buffer, origin: Origin): void {
    const { ledger, conditions } = this.shard;
    const header = this.wire.decode(bytes, this.incoming);
    const isReadable = typeof header !== "string";
    if (isReadable ? !this.directory.isAt(header.sender, origin) : !this.directory.includes(origin)) {
      ledger.ignored[isReadable ? "foreign" : header]++;
      return;
    }
    if (!isReadable) ledger.dropped.corrupt++;
    else if (conditions.down[node] === 0) {
      if (header.round >= 0) ledger.delivered++;
      this.hooks.deliver(node, header, this.incoming);
    } else if (header.round >= 0) {
      const { kind, sender, round } = header;
      const [initiator, peer] = kind === "request" ? [sender, node] : [node, sender];
      this.drop("crashed", { initiator, peer, round }, node, kind);
    }
    this.hooks.onArrival();
  }
}
