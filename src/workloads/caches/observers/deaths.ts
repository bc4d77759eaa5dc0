import { causeOfDeath, type CopyLoss } from "../../../engine/death-causes.js";
import type { Exchange } from "../../../engine/node-group.js";
import { publishedDeath, type Death } from "../../../engine/node-view.js";
import type { Role } from "../../../model/experiment.js";
import type { ItemBatch } from "../cache/item-batch.js";
import { nodeIn, receiverOf, senderOf } from "../nodes/exchange.js";
import type { Incident, NodeIncident, Outcome, RunObserver } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import type { Kind } from "../nodes/wire.js";

/** A tracer with more copies than this seldom loses them all in one round, so it is not worth the time to watch it. */
const FEW_COPIES = 8;
/** No delay lasts longer. */
const MESSAGE_ROUNDS = 64;

const keyOf = ({ initiator, round }: Exchange): string => `${initiator} ${round}`;

/** When, where and how a tracer lost a copy. */
interface SeenLoss {
  readonly scene: Pick<Death, "round" | "node" | "from">;
  readonly loss: CopyLoss;
  /** Of two losses, the later one has the greater order. */
  readonly order: number;
}

/** A message under way, with the round in which it was sent and the rare tracers in it. */
interface Carrier {
  readonly round: number;
  readonly tracers: readonly number[];
  /** A late reply counts as lost from when nobody waits for it, as in a trace. This is the order of that moment. */
  unwantedSince?: number;
}

const NOT_WAITING = -1;

/** Remembers how each rare tracer last lost a copy, at a small part of the cost of a trace. */
export class DeathWatch implements RunObserver {
  private rare: number[] = [];
  private round = 0;
  private order = 0;
  private dead = new Set<number>();
  private readonly lastLosses = new Map<number, SeenLoss>();
  /** By exchange: the requests and the replies under way that carry rare tracers. */
  private readonly underWay = { request: new Map<string, Carrier>(), reply: new Map<string, Carrier>() };
  /** The exchanges whose initiator crashed while it waited, each with the round of that crash. */
  private readonly abandoned = new Map<string, { readonly round: number }>();
  /** The nodes that are down, each with the round of its crash. */
  private readonly downSince = new Map<number, number>();
  /** By node: 1 if it has served an exchange since its own latest request. */
  private readonly hasServed: Uint8Array;
  /** By node: the round of the exchange whose reply it waits for. */
  private readonly awaited: Int32Array;
  private before = { held: [] as number[], replied: [] as number[], received: [] as number[] };

  /** `population` has all the nodes. */
  constructor(private readonly population: Population) {
    this.hasServed = new Uint8Array(population.range.end);
    this.awaited = new Int32Array(population.range.end).fill(NOT_WAITING);
  }

  /** `copies` are by tracer, at the running nodes. */
  enterRound(round: number, copies: readonly number[]): void {
    this.round = round;
    const { request, reply } = this.underWay;
    for (const entries of [request, reply, this.abandoned])
      for (const [key, entry] of entries) if (entry.round < round - MESSAGE_ROUNDS) entries.delete(key);
    const carried = new Set([...request.values(), ...reply.values()].flatMap(({ tracers }) => tracers));
    const tracers = [...copies.keys()];
    this.dead = new Set(tracers.filter((tracer) => copies[tracer] === 0 && !carried.has(tracer)));
    this.rare = tracers.filter((tracer) => copies[tracer] <= FEW_COPIES && !this.dead.has(tracer));
    for (const tracer of tracers) if (copies[tracer] > 0) this.lastLosses.delete(tracer);
  }

  /** The deaths of the tracers that had no copy as this round began, and whose end was seen. */
  deaths(): Death[] {
    return [...this.dead].flatMap((tracer) => {
      const last = this.lastLosses.get(tracer);
      if (last === undefined) return [];
      const holder = this.crashedHolderOf(tracer);
      // However the running nodes lost theirs, the last copy is one that a crashed node still has.
      const scene = holder === undefined ? last.scene : { round: last.scene.round, node: holder };
      const loss: CopyLoss = holder === undefined ? last.loss : { kind: "holderDown" };
      return publishedDeath({ tracer, ...scene, reason: causeOfDeath(loss) });
    });
  }

  requested(exchange: Exchange, request: ItemBatch): void {
    this.hasServed[exchange.initiator] = 0;
    this.awaited[exchange.initiator] = exchange.round;
    if (this.rare.length > 0) this.depart("request", exchange, this.rareIn(request));
  }

  updating(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void {
    if (this.rare.length === 0) return;
    this.before = {
      held: this.rareAt(nodeIn(exchange, role)),
      replied: role === "contacted" ? this.rareIn(sent) : [],
      received: this.rareIn(received),
    };
  }

  updated(exchange: Exchange, role: Role, _received: ItemBatch, unplaced: number): void {
    const node = nodeIn(exchange, role);
    if (role === "contacted") this.hasServed[node] = 1;
    if (this.rare.length === 0) return;
    const { held, replied, received } = this.before;
    if (held.length + replied.length + received.length === 0) return;
    this.takeCarrier(role === "contacted" ? "request" : "reply", exchange);
    const kept = this.rareAt(node);
    const gone = (tracers: number[]): number[] => tracers.filter((tracer) => !kept.includes(tracer));
    const hasServedMeanwhile = role === "initiator" && this.hasServed[node] === 1;
    this.lose(gone(received), node, { kind: "notStored", unplaced, hasServedMeanwhile });
    this.lose(gone(held), node, { kind: "removed", isForNewTracer: false });
    this.depart("reply", exchange, replied);
  }

  ended(exchange: Exchange, outcome: Outcome): void {
    this.awaited[exchange.initiator] = NOT_WAITING;
    if (outcome === "abandoned") this.abandoned.set(keyOf(exchange), { round: this.round });
    if (outcome === "completed" || outcome === "overlapped" || this.underWay.reply.size === 0) return;
    const reply = this.underWay.reply.get(keyOf(exchange));
    if (reply !== undefined) reply.unwantedSince = ++this.order;
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident === "late") this.loseMessage("reply", exchange, { wasDropped: false });
    if (incident === "refused") this.loseMessage("request", exchange, { wasDropped: false });
  }

  dropped(exchange: Exchange, _node: number, message: Kind): void {
    if (message !== "busy") this.loseMessage(message, exchange, { wasDropped: true });
  }

  changed(kind: NodeIncident, node: number, before: Int32Array): void {
    const { tracers } = this.population;
    const now = this.population.cacheOf(node);
    const lost = Array.from(
      before.filter((item) => tracers.includes(item) && (kind === "crash" || !now.has(item))),
      (item) => tracers.numbers[item],
    );
    switch (kind) {
      case "insert":
        this.rare.push(tracers.items.length - 1);
        return this.lose(lost, node, { kind: "removed", isForNewTracer: true });
      case "restart":
        this.downSince.delete(node);
        // The census of this round did not count what the node brings back.
        for (const tracer of this.dead)
          if (now.has(tracers.items[tracer])) {
            this.dead.delete(tracer);
            this.rare.push(tracer);
          }
        return;
      case "crash":
        this.downSince.set(node, this.round);
        return this.lose(lost, node, { kind: "holderDown" });
      case "wipe": {
        const roundsDown = this.round - (this.downSince.get(node) ?? -Infinity);
        return this.lose(lost, node, { kind: "wiped", roundsDown });
      }
    }
  }

  /** Of the crashed nodes that have the tracer, the one that crashed last. */
  private crashedHolderOf(tracer: number): number | undefined {
    const item = this.population.tracers.items[tracer];
    return [...this.downSince.keys()].findLast((node) => this.population.cacheOf(node).has(item));
  }

  private rareAt(node: number): number[] {
    const [cache, { lowestItem, numbers }] = [this.population.cacheOf(node), this.population.tracers];
    const tracers: number[] = [];
    for (let slot = cache.size; (slot = cache.lastAtLeast(lowestItem, slot)) >= 0;)
      if (this.rare.includes(numbers[cache.itemAt(slot)])) tracers.push(numbers[cache.itemAt(slot)]);
    return tracers;
  }

  private rareIn(message: ItemBatch): number[] {
    const { lowestItem, numbers } = this.population.tracers;
    const tracers: number[] = [];
    for (let index = 0; (index = message.firstAtLeast(lowestItem, index)) < message.length; index++)
      if (this.rare.includes(numbers[message.items[index]])) tracers.push(numbers[message.items[index]]);
    return tracers;
  }

  private depart(message: "request" | "reply", exchange: Exchange, tracers: readonly number[]): void {
    if (tracers.length === 0) return;
    const isUnwanted = message === "reply" && this.awaited[exchange.initiator] !== exchange.round;
    const unwantedSince = isUnwanted ? ++this.order : undefined;
    this.underWay[message].set(keyOf(exchange), { round: this.round, tracers, unwantedSince });
  }

  /** Forgets a message that is no longer under way, and gives it if it carried rare tracers. */
  private takeCarrier(message: "request" | "reply", exchange: Exchange): Carrier | undefined {
    const carriers = this.underWay[message];
    if (carriers.size === 0) return undefined;
    const key = keyOf(exchange);
    const carrier = carriers.get(key);
    carriers.delete(key);
    return carrier;
  }

  private loseMessage(
    message: "request" | "reply",
    exchange: Exchange,
    { wasDropped }: { wasDropped: boolean },
  ): void {
    const carrier = this.takeCarrier(message, exchange);
    if (carrier === undefined) return;
    this.remember(carrier.tracers, {
      scene: { round: this.round, node: receiverOf(message, exchange), from: senderOf(message, exchange) },
      loss: { kind: "undelivered", message, wasDropped, wasAbandoned: this.abandoned.has(keyOf(exchange)) },
      order: (wasDropped ? undefined : carrier.unwantedSince) ?? ++this.order,
    });
  }

  private lose(tracers: readonly number[], node: number, loss: CopyLoss): void {
    if (tracers.length > 0)
      this.remember(tracers, { scene: { round: this.round, node }, loss, order: ++this.order });
  }

  private remember(tracers: readonly number[], seen: SeenLoss): void {
    for (const tracer of tracers)
      if (seen.order > (this.lastLosses.get(tracer)?.order ?? 0)) this.lastLosses.set(tracer, seen);
  }
}
