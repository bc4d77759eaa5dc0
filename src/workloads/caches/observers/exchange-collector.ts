import type { CensusTaker } from "../../../collector/census.js";
import { newTally, type Tally, type Violation } from "../../../collector/tally.js";
import type { Exchange } from "../../../engine/node-group.js";
import { newExchangeCounts } from "../../../engine/counters.js";
import type { Role } from "../../../model/experiment.js";
import type { DropCause } from "../../../network/ledger.js";
import type { ItemBatch } from "../cache/item-batch.js";
import { nodeIn } from "../nodes/exchange.js";
import type { ExchangeObserver, Incident, Outcome, RunObserver } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import type { Kind } from "../nodes/wire.js";
import type { PairCounter } from "./pair-counter.js";
import type { Sample, Sampler } from "./sampler.js";
import type { TurnCounter } from "./turn-counter.js";

/**
 * A census may catch an exchange half done: its reply is on its way, or its other end is in a worker that counts
 * a moment later. Copies would then seem to come and go. These corrections make each census count exactly the
 * exchanges that began before it.
 */
class CensusCorrections {
  /** The round that this worker is in. */
  round = -1;
  /** The corrections, by the round at whose end the census is taken, and by item. */
  private readonly corrections = new Map<number, Int32Array>();
  private firstOpenRound = 0;

  constructor(private readonly population: Population) {}

  /** Call it with −1 before an update, and with 1 after it. One whose round is closed counts when it happens. */
  count(exchange: Exchange, role: Role, sign: -1 | 1): void {
    if (exchange.round === this.round || exchange.round < this.firstOpenRound) return;
    const { population } = this;
    const cache = population.cacheOf(nodeIn(exchange, role));
    // A late update is missing from the censuses in between, and an early one is in them too soon.
    const change = exchange.round < this.round ? sign : -sign;
    const first = Math.min(exchange.round, this.round);
    const end = Math.max(exchange.round, this.round);
    for (let round = first; round < end; round++) {
      const copies = this.corrections.get(round) ?? new Int32Array(population.store.shape.itemIds);
      this.corrections.set(round, copies);
      for (let slot = 0; slot < cache.size; slot++) copies[cache.itemAt(slot)] += change;
    }
  }

  /** Gives each item's correction, or null if the census at the end of `round` needs none. */
  close(round: number): Int32Array | null {
    const copies = this.corrections.get(round) ?? null;
    this.corrections.delete(round);
    this.firstOpenRound = round + 1;
    return copies;
  }
}

/** A worker's share of the exchanges that began in one round. */
export interface ClosedRound {
  readonly round: number;
  readonly tally: Tally;
  /** The samples with their other end in another worker. */
  readonly halfSamples: Sample[];
  /** What to add to each ordinary item's copies in the census at its end, if anything. */
  readonly correction: Int32Array | null;
  readonly violation?: Violation;
}

/** Counts what the nodes of one worker do. It is told directly, never through the faulty network. */
export class ExchangeCollector implements Required<ExchangeObserver> {
  readonly exchanges = newExchangeCounts();
  /** More observers, which a run may or may not want. */
  readonly extras: RunObserver[] = [];
  readonly corrections: CensusCorrections;
  /** The exchanges of all earlier rounds are over, and have been handed out. */
  firstOpenRound = 0;
  private readonly tallies: Tally[] = [];

  constructor(
    private readonly population: Population,
    private readonly census: CensusTaker,
    private readonly sampler: Sampler,
    private readonly pairs: PairCounter,
    private readonly turns: TurnCounter,
  ) {
    this.corrections = new CensusCorrections(population);
  }

  /** Exchanges that wait for an answer. */
  get waiting(): number {
    const { started, completed, timedOut, refused, abandoned } = this.exchanges;
    return started - completed - timedOut - refused - abandoned;
  }

  requested(exchange: Exchange, request: ItemBatch): void {
    this.exchanges.started++;
    const tally = this.tallyOf(exchange);
    tally.started++;
    this.turns.took(exchange, tally.turns);
    this.sampler.requested(exchange);
    for (const extra of this.extras) extra.requested?.(exchange, request);
  }

  updating(exchange: Exchange, role: Role, sent: ItemBatch, received: ItemBatch): void {
    this.corrections.count(exchange, role, -1);
    this.sampler.updating(exchange, role, sent, received);
    for (const extra of this.extras) extra.updating?.(exchange, role, sent, received);
  }

  updated(exchange: Exchange, role: Role, received: ItemBatch, unplaced: number): void {
    this.exchanges.unplaced += unplaced;
    if (role === "contacted") this.tallyOf(exchange).served++;
    this.cover(nodeIn(exchange, role), received);
    this.corrections.count(exchange, role, 1);
    this.sampler.updated(exchange, role);
    for (const extra of this.extras) extra.updated?.(exchange, role, received, unplaced);
  }

  ended(exchange: Exchange, outcome: Outcome): void {
    if (outcome === "completed" || outcome === "overlapped") {
      this.exchanges.completed++;
      this.tallyOf(exchange).completed++;
    }
    if (outcome !== "completed") this.exchanges[outcome]++;
    if (outcome === "overlapped") this.tallyOf(exchange).overlapped++;
    const sample = this.sampler.ended(exchange, outcome);
    if (sample !== null) this.count(sample, this.tallyOf(exchange));
    for (const extra of this.extras) extra.ended?.(exchange, outcome);
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident === "missedTick") this.exchanges.missedTicks++;
    else if (incident !== "refused") this.exchanges[incident]++;
    if (incident === "refused" || incident === "late") this.tallyOf(exchange)[incident]++;
    if (incident === "missedTick") this.tallyOf(exchange).turns.missed++;
    if (incident === "noPeer") this.turns.passed(exchange, this.tallyOf(exchange).turns);
    this.sampler.noted(exchange, incident);
    for (const extra of this.extras) extra.noted?.(exchange, incident);
  }

  dropped(exchange: Exchange, node: number, message: Kind, cause: DropCause): void {
    for (const extra of this.extras) extra.dropped?.(exchange, node, message, cause);
  }

  /** Closes the rounds before `end` that are still open. */
  closeBefore(end: number): ClosedRound[] {
    const closed: ClosedRound[] = [];
    for (; this.firstOpenRound < end; this.firstOpenRound++) {
      const tally = this.tallies.shift() ?? newTally();
      const halfSamples: Sample[] = [];
      for (const sample of this.sampler.close(this.firstOpenRound)) {
        const isWhole = this.population.hosts(sample.initiator) && this.population.hosts(sample.peer);
        if (isWhole) this.count(sample, tally);
        else halfSamples.push(sample);
      }
      const byItem = this.corrections.close(this.firstOpenRound);
      const correction = byItem && this.census.ofOrdinaryItems(byItem);
      closed.push({
        round: this.firstOpenRound,
        tally,
        halfSamples,
        correction,
        violation: this.pairs.takeViolation(),
      });
    }
    return closed;
  }

  /** Closes all rounds before `end`, and any later one that another worker's nodes have reached. */
  closeAll(end: number): ClosedRound[] {
    return this.closeBefore(Math.max(end, this.firstOpenRound + this.tallies.length));
  }

  private count(sample: Sample, tally: Tally): void {
    this.pairs.count(sample, tally);
    this.sampler.recycle(sample);
  }

  /** Tells the census of the tracers that `node` received in an update. */
  private cover(node: number, received: ItemBatch): void {
    if (this.census.hasHeldAll(node)) return;
    const { lowestItem } = this.population.tracers;
    for (let index = 0; (index = received.firstAtLeast(lowestItem, index)) < received.length; index++)
      this.census.coverItem(node, received.items[index]);
  }

  /** A straggler from a closed round goes to the present one, so that totals stay exact. */
  private tallyOf({ round }: Exchange): Tally {
    const counted = round < this.firstOpenRound ? this.corrections.round : round;
    return (this.tallies[Math.max(0, counted - this.firstOpenRound)] ??= newTally());
  }
}
