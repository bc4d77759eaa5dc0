import { mix, streamKey } from "../../../base/random.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import type { ItemBatch } from "../cache/item-batch.js";
import type { CacheExperiment } from "../experiment.js";
import { nodeIn, type ExchangeObserver, type Incident, type Outcome } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";

export interface Update {
  readonly before: Int32Array;
  readonly after: Int32Array;
  readonly received?: Int32Array;
}

/** What is known of a sampled exchange. Two workers may each know a part. */
export interface Sample extends Exchange {
  /** The caches when the request left; they stand for a side that never updates. */
  initiatorCache?: Int32Array;
  peerCache?: Int32Array;
  initiatorUpdate?: Update;
  peerUpdate?: Update;
  outcome?: Outcome;
  refused?: true;
  late?: true;
}

/** Enough to pin the share of lost exchanges, the largest source of noise in a table, to 0.003. */
const SAMPLES_PER_RUN = 20_000;
/** Items held by both sides are the rarest observation; a round should have this many. */
const SHARED_ITEMS_PER_ROUND = 1280;
const FEWEST_PER_ROUND = 64;
const MOST_PER_ROUND = 2048;
const SLAB_SLOTS = 16_384;

export function samplesPerRound({ scenario, rounds, isUnderTest, forbiddenCells }: CacheExperiment): number {
  const { nodes, items = nodes, cacheSize, trials, mode, workers } = scenario;
  // One exchange can break conservation, so none goes unseen, unless each would cost a call between workers.
  if (isUnderTest && forbiddenCells.completed.length > 0 && (mode !== "live" || workers === 1))
    return MOST_PER_ROUND;
  const forShared = (SHARED_ITEMS_PER_ROUND * items) / cacheSize ** 2;
  return Math.min(MOST_PER_ROUND, Math.max(FEWEST_PER_ROUND, SAMPLES_PER_RUN / (rounds * trials), forShared));
}

/** Copies the caches around a seeded sample of exchanges, which is drawn before their outcome is known. */
export class Sampler implements ExchangeObserver {
  private readonly rounds = new Map<number, Map<number, Sample>>();
  private readonly salt: number;
  private readonly threshold: number;
  private firstOpenRound = 0;
  private slab = new Int32Array(0);
  private slabUsed = 0;
  private before: Int32Array | null = null;
  private received: Int32Array | undefined;

  /** `askForPeer` gets another worker to call `watch`, since it hears nothing of a lost request. */
  constructor(
    { scenario }: CacheExperiment,
    trial: number,
    perRound: number,
    private readonly population: Population,
    private readonly askForPeer: (exchange: Exchange) => void,
  ) {
    this.salt = streamKey(scenario.seed, trial, "samples")[0];
    this.threshold = (perRound / scenario.nodes) * 2 ** 32;
  }

  requested(exchange: Exchange): void {
    const sample = this.sampleOf(exchange);
    if (sample === null) return;
    sample.initiatorCache = this.snapshotOf(exchange.initiator);
    if (this.population.hosts(exchange.peer)) this.watch(exchange);
    else this.askForPeer({ ...exchange });
  }

  watch(exchange: Exchange): void {
    const sample = this.sampleOf(exchange);
    if (sample !== null && !sample.peerUpdate) sample.peerCache = this.snapshotOf(exchange.peer);
  }

  updating(exchange: Exchange, role: Role, _sent: ItemBatch, received: ItemBatch): void {
    this.before = this.sampleOf(exchange) && this.snapshotOf(nodeIn(exchange, role));
    if (this.before !== null) this.received = this.copyOf(received.items, received.length);
  }

  updated(exchange: Exchange, role: Role): void {
    const { before } = this;
    const sample = before && this.sampleOf(exchange);
    if (before === null || sample === null) return;
    const update = { before, received: this.received, after: this.snapshotOf(nodeIn(exchange, role)) };
    if (role === "initiator") sample.initiatorUpdate = update;
    else sample.peerUpdate = update;
  }

  ended(exchange: Exchange, outcome: Outcome): void {
    const sample = this.sampleOf(exchange);
    if (sample !== null) sample.outcome = outcome;
  }

  noted(exchange: Exchange, incident: Incident): void {
    if (incident !== "refused" && incident !== "late") return;
    const sample = this.sampleOf(exchange);
    if (sample !== null) sample[incident] = true;
  }

  close(round: number): Sample[] {
    const samples = [...(this.rounds.get(round)?.values() ?? [])];
    this.rounds.delete(round);
    this.firstOpenRound = round + 1;
    return samples;
  }

  private snapshotOf(node: number): Int32Array {
    const { slots, size } = this.population.cacheOf(node);
    return this.copyOf(slots, size);
  }

  /** A copy is cut from a slab, since a buffer for each costs more than the exchange that it observes. */
  private copyOf(items: Int32Array, length: number): Int32Array {
    if (this.slabUsed + items.length > this.slab.length)
      [this.slab, this.slabUsed] = [new Int32Array(Math.max(SLAB_SLOTS, items.length)), 0];
    const copy = new Int32Array(this.slab.buffer, this.slabUsed * Int32Array.BYTES_PER_ELEMENT, length);
    this.slab.set(items, this.slabUsed);
    this.slabUsed += length;
    return copy;
  }

  /** Most exchanges end here, so this part is small enough to be inlined. */
  private sampleOf(exchange: Exchange): Sample | null {
    const draw = mix((mix(this.salt ^ exchange.initiator) + exchange.round) | 0) >>> 0;
    return draw < this.threshold && exchange.round >= this.firstOpenRound ? this.entryFor(exchange) : null;
  }

  private entryFor({ initiator, peer, round }: Exchange): Sample {
    const samples = this.rounds.get(round) ?? new Map<number, Sample>();
    const sample = samples.get(initiator) ?? { initiator, peer, round };
    this.rounds.set(round, samples.set(initiator, sample));
    return sample;
  }
}
