import type { Exchange } from "../../../engine/node-group.js";
import type { Death } from "../../../engine/node-view.js";
import type { Role } from "../../../model/experiment.js";
import type { ItemBatch } from "../cache/item-batch.js";
import { nodeIn } from "../nodes/exchange.js";
import type { Incident, NodeIncident, Outcome, RunObserver } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import type { Kind } from "../nodes/wire.js";

/** A tracer with more copies than this seldom loses them all in one round, so it is not worth the time to watch it. */
const FEW_COPIES = 8;
/** No delay lasts longer. */
const REPLY_ROUNDS = 64;

const keyOf = ({ initiator, round }: Exchange): string => `${initiator} ${round}`;

/** Remembers how each rare tracer last lost a copy, at a small part of the cost of a trace. */
export class DeathWatch implements RunObserver {
  private rare: number[] = [];
  private round = 0;
  private dead = new Set<number>();
  private readonly lastLosses = new Map<number, Death>();
  /** The replies under way that carry rare tracers. */
  private readonly replies = new Map<string, { readonly round: number; readonly tracers: number[] }>();
  private before = { held: [] as number[], sent: [] as number[], received: [] as number[] };

  constructor(private readonly population: Population) {}

  /** `copies` are by tracer, at the running nodes. */
  enterRound(round: number, copies: readonly number[]): void {
    this.round = round;
    for (const [key, reply] of this.replies) if (reply.round < round - REPLY_ROUNDS) this.replies.delete(key);
    const carried = new Set([...this.replies.values()].flatMap(({ tracers }) => tracers));
    const tracers = [...copies.keys()];
    this.dead = new Set(tracers.filter((tracer) => copies[tracer] === 0 && !carried.has(tracer)));
    this.rare = tracers.filter((tracer) => copies[tracer] <= FEW_COPIES && !this.dead.has(tracer));
    for (const tracer of tracers) if (copies[tracer] > 0) this.lastLosses.delete(tracer);
  }

  /** The deaths of the tracers that had no copy as this round began, and whose end was seen. */
  deaths(): Death[] {
    return [...this.dead].flatMap((tracer) => this.lastLosses.get(tracer) ?? []);
  }

  updating(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void {
    if (this.rare.length === 0) return;
    this.before = {
      held: this.rareAt(nodeIn(exchange, role)),
      sent: this.rareIn(sent),
      received: this.rareIn(received),
    };
  }

  updated(exchange: Exchange, role: Role, _received: ItemBatch, unplaced: number): void {
    if (this.rare.length === 0) return;
    const { held, sent, received } = this.before;
    const node = nodeIn(exchange, role);
    if (held.length + sent.length + received.length === 0) return;
    const kept = this.rareAt(node);
    const gone = (tracers: number[]): number[] => tracers.filter((tracer) => !kept.includes(tracer));
    this.lose(gone(received), node, unplaced > 0 ? "noSlot" : "notKept");
    this.lose(gone(held), node, "evicted");
    if (role === "contacted" && sent.length > 0)
      this.replies.set(keyOf(exchange), { round: this.round, tracers: sent });
  }

  ended(exchange: Exchange, outcome: Outcome): void {
    if (this.replies.size > 0 && (outcome === "completed" || outcome === "overlapped"))
      this.replies.delete(keyOf(exchange));
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident === "late") this.loseReply(exchange, "replyLate");
  }

  dropped(exchange: Exchange, _node: number, message: Kind): void {
    if (message === "reply") this.loseReply(exchange, "replyLost");
  }

  changed(kind: NodeIncident, node: number, before: Int32Array): void {
    const { tracers } = this.population;
    const now = this.population.cacheOf(node);
    if (kind === "insert") this.rare.push(tracers.items.length - 1);
    const lost = before.filter((item) => tracers.includes(item) && (kind === "crash" || !now.has(item)));
    if (kind !== "restart")
      this.lose(
        Array.from(lost, (item) => tracers.numbers[item]),
        node,
        kind === "insert" ? "displaced" : kind,
      );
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

  private loseReply(exchange: Exchange, cause: Death["cause"]): void {
    if (this.replies.size === 0) return;
    this.lose(this.replies.get(keyOf(exchange))?.tracers ?? [], exchange.initiator, cause);
    this.replies.delete(keyOf(exchange));
  }

  private lose(tracers: readonly number[], node: number, cause: Death["cause"]): void {
    for (const tracer of tracers) this.lastLosses.set(tracer, { tracer, round: this.round, node, cause });
  }
}
