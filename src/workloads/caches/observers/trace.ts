import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import type { DropCause } from "../../../network/ledger.js";
import type { ItemBatch } from "../cache/item-batch.js";
import { nodeIn } from "../nodes/exchange.js";
import type { Incident, NodeIncident, Outcome, RunObserver } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import type { Kind } from "../nodes/wire.js";

/** The steps that each worker keeps of a tracer. The last ones hold its death, which is what users ask about. */
export const LAST_STEPS = 200;
/** Exchanges are followed to their end for this many rounds, which no delay outlasts. */
const WATCHED_ROUNDS = 64;

export const STEP_KINDS = [
  "born",
  "request",
  "serve",
  "apply",
  "dropped",
  "timedOut",
  "refused",
  "abandoned",
  "declined",
  "late",
  "crash",
  "wipe",
  "displaced",
] as const;
export type StepKind = (typeof STEP_KINDS)[number];

/** Something that happened at one node, and what it did to one tracer there. */
export interface TraceStep {
  readonly tracer: number;
  /** The time in rounds. */
  readonly time: number;
  readonly kind: StepKind;
  readonly node: number;
  readonly exchange?: Exchange;
  /** The node's active thread was waiting for a reply. */
  readonly waiting: boolean;
  readonly heldBefore: boolean;
  readonly heldAfter: boolean;
  readonly sent?: boolean;
  readonly received?: boolean;
  /** Received items that found no slot in this update. */
  readonly unplaced?: number;
  readonly dropped?: { readonly message: Kind; readonly cause: DropCause };
}

type Facts = Partial<Omit<TraceStep, "tracer" | "kind" | "node">>;

/** A step of a node that waits for a reply, and the tracers for which it was recorded. */
interface WaitStep {
  readonly kind: "request" | "serve";
  readonly facts: Facts;
  readonly tracers: ReadonlySet<number>;
}

const UNTOUCHED = { heldBefore: false, heldAfter: false, sent: false };

/** Records, in bounded space, each exchange from the moment that it touches a tracer. */
export class TraceRecorder implements RunObserver {
  private readonly steps: TraceStep[][] = [];
  private readonly births: TraceStep[] = [];
  /** By round and initiator: the tracers that the exchange has touched. */
  private readonly watched = new Map<number, Map<number, Set<number>>>();
  /** By node: its request, and the requests that it has served since. */
  private readonly waiting = new Map<number, WaitStep[]>();
  private pending = { held: new Set<number>(), sent: new Set<number>(), received: new Set<number>() };

  constructor(
    private readonly population: Population,
    private readonly down: Uint8Array,
    private readonly now: () => number,
  ) {}

  requested(exchange: Exchange, request: ItemBatch): void {
    const sent = this.tracersIn(request.toArray());
    // Requests to a crashed holder never cease, and would push its crash out of the record.
    const isPeerHere = this.population.hosts(exchange.peer) && this.down[exchange.peer] === 0;
    const atPeer = isPeerHere ? this.heldAt(exchange.peer) : [];
    const tracers = new Set(this.watch(exchange, [...this.heldAt(exchange.initiator), ...sent, ...atPeer]));
    for (const tracer of tracers)
      this.record(tracer, "request", exchange.initiator, { exchange, sent: sent.has(tracer) });

    const facts = { exchange: { ...exchange }, time: this.now(), waiting: false };
    this.waiting.set(exchange.initiator, [{ kind: "request", facts, tracers }]);
    this.watched.delete(exchange.round - WATCHED_ROUNDS);
  }

  updating(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void {
    this.pending = {
      held: this.heldAt(nodeIn(exchange, role)),
      sent: this.tracersIn(sent.toArray()),
      received: this.tracersIn(received.toArray()),
    };
  }

  updated(exchange: Exchange, role: Role, _received: ItemBatch, unplaced: number): void {
    const { held, sent, received } = this.pending;
    const node = nodeIn(exchange, role);
    const tracers = new Set(this.watch(exchange, [...held, ...sent, ...received]));
    if (role === "contacted") {
      const facts = { exchange: { ...exchange }, time: this.now(), received: false, unplaced };
      this.waiting.get(node)?.push({ kind: "serve", facts, tracers });
    } else if (unplaced > 0) for (const tracer of received) this.recordWait(tracer, node);
    for (const tracer of tracers)
      this.record(tracer, role === "initiator" ? "apply" : "serve", node, {
        exchange,
        heldBefore: held.has(tracer),
        sent: sent.has(tracer),
        received: received.has(tracer),
        unplaced,
      });
  }

  ended(exchange: Exchange, outcome: Outcome): void {
    if (outcome !== "completed" && outcome !== "overlapped")
      this.mention(exchange, outcome, exchange.initiator);
    this.waiting.delete(exchange.initiator);
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident === "late") this.mention(exchange, incident, exchange.initiator);
    if (incident === "refused") this.mention(exchange, "declined", exchange.peer);
  }

  dropped(exchange: Exchange, node: number, message: Kind, cause: DropCause): void {
    this.mention(exchange, "dropped", node, { dropped: { message, cause } });
  }

  born(tracer: number, node: number): void {
    this.births.push(this.stepOf(tracer, "born", node, { heldBefore: false }));
  }

  /** Records the tracers that `node` loses by it. */
  changed(incident: NodeIncident, node: number, cacheBefore: Int32Array): void {
    if (incident === "restart") return;
    const [kind, before] = [
      incident === "insert" ? "displaced" : incident,
      this.tracersIn(cacheBefore),
    ] as const;
    const after = kind === "crash" ? new Set() : this.heldAt(node);
    for (const tracer of before)
      if (!after.has(tracer)) this.record(tracer, kind, node, { heldBefore: true, heldAfter: false });
  }

  all(): TraceStep[] {
    return [...this.births, ...this.steps.flatMap((steps) => steps.slice(-LAST_STEPS))];
  }

  /** What a node served while it waited can leave no room for a tracer that it never touched. */
  private recordWait(tracer: number, node: number): void {
    for (const { kind, facts, tracers } of this.waiting.get(node) ?? [])
      if (!tracers.has(tracer)) this.record(tracer, kind, node, { ...UNTOUCHED, ...facts });
  }

  private mention(exchange: Exchange, kind: StepKind, node: number, facts: Facts = {}): void {
    for (const tracer of this.watch(exchange, [])) this.record(tracer, kind, node, { exchange, ...facts });
  }

  private watch({ round, initiator }: Exchange, touched: readonly number[]): Iterable<number> {
    const known = this.watched.get(round)?.get(initiator);
    if (touched.length === 0) return known ?? [];
    const tracers = new Set([...(known ?? []), ...touched]);
    this.watched.set(
      round,
      (this.watched.get(round) ?? new Map<number, Set<number>>()).set(initiator, tracers),
    );
    return tracers;
  }

  private record(tracer: number, kind: StepKind, node: number, facts: Facts): void {
    const steps = (this.steps[tracer] ??= []);
    if (steps.push(this.stepOf(tracer, kind, node, facts)) >= 2 * LAST_STEPS) steps.splice(0, LAST_STEPS);
  }

  private stepOf(tracer: number, kind: StepKind, node: number, facts: Facts): TraceStep {
    const holds = this.population.cacheOf(node).has(this.population.tracers.items[tracer]);
    const state = { waiting: this.waiting.has(node), heldBefore: holds, heldAfter: holds };
    const exchange = facts.exchange && { exchange: { ...facts.exchange } };
    return { tracer, time: this.now(), kind, node, ...state, ...facts, ...exchange };
  }

  private heldAt(node: number): Set<number> {
    return this.tracersIn(this.population.cacheOf(node).snapshot());
  }

  private tracersIn(items: Iterable<number>): Set<number> {
    const { tracers } = this.population;
    const found = new Set<number>();
    for (const item of items) if (tracers.includes(item)) found.add(tracers.numbers[item]);
    return found;
  }
}
