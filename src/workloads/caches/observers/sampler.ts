import { mix, streamKey } from "../../../base/random.js";
import { addInto, sum, zeros } from "../../../base/totals.js";
import { cacheScan } from "../../../collector/cache-scan.js";
import { rowTotal, type Fate, type Tally } from "../../../collector/tally.js";
import type { Exchange } from "../../../engine/node-group.js";
import type { Role } from "../../../model/experiment.js";
import type { CacheShape } from "../cache/cache.js";
import type { CacheExperiment } from "../experiment.js";
import { nodeIn, type ExchangeObserver, type Incident, type Outcome } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";

export interface Update {
  readonly before: Int32Array;
  readonly after: Int32Array;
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

function fateOf({ outcome, refused, late, peerUpdate }: Sample): Fate {
  if (outcome === "completed" || outcome === "overlapped") return outcome;
  if (refused) return "refused";
  if (peerUpdate === undefined) return "requestLost";
  return late ? "late" : "replyLost";
}

const unchanged = (cache: Int32Array | undefined): Update | undefined =>
  cache && { before: cache, after: cache };

/** Turns a sample into one observation of (state before, state after) for every item. */
export class PairCounter {
  private readonly shape: CacheShape;
  private readonly itemsAreNodes: boolean;
  /** The ids from here on are those of news tracers. */
  private readonly items: number;

  constructor({ scenario, cacheShape }: CacheExperiment) {
    this.shape = cacheShape;
    this.items = scenario.items ?? scenario.nodes;
    this.itemsAreNodes = scenario.items === undefined;
  }

  /** False for a sample that lacks a side, which takes a process that fell rounds behind. */
  count(sample: Sample, tally: Tally): boolean {
    const initiator = sample.initiatorUpdate ?? unchanged(sample.initiatorCache);
    const peer = sample.peerUpdate ?? (sample.initiatorUpdate ? undefined : unchanged(sample.peerCache));
    if (initiator === undefined || peer === undefined) return false;
    const caches = [peer.after, initiator.after, peer.before, initiator.before];
    const excluded = this.itemsAreNodes ? [sample.initiator, sample.peer] : [];
    const [pairs, tracerPairs] = cacheScan(this.shape).countCells(caches, excluded, this.items);
    pairs[0] = this.items - (this.itemsAreNodes ? 2 : 0) - sum(pairs);
    const samples = (tally.samples[fateOf(sample)] ??= { exchanges: 0, pairs: zeros(16) });
    addInto(samples.pairs, pairs);
    samples.exchanges++;
    if ((sample.initiator + sample.round) % 2 === 0) addInto(tally.halfPairs, pairs);
    addInto(tally.tracers.pairs, tracerPairs);
    for (let row = 0; row < 4; row++) tally.tracers.squares[row] += rowTotal(tracerPairs, row) ** 2;
    return true;
  }
}

/** Enough to pin the share of lost exchanges, the largest source of noise in a table, to 0.003. */
const SAMPLES_PER_RUN = 20_000;
/** Items held by both sides are the rarest observation; a round should have this many. */
const SHARED_ITEMS_PER_ROUND = 1280;
const FEWEST_PER_ROUND = 64;
const MOST_PER_ROUND = 2048;
const SLAB_SLOTS = 16_384;

export function samplesPerRound({ scenario, rounds }: CacheExperiment): number {
  const { nodes, items = nodes, cacheSize, trials } = scenario;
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

  updating(exchange: Exchange, role: Role): void {
    this.before = this.sampleOf(exchange) && this.snapshotOf(nodeIn(exchange, role));
  }

  updated(exchange: Exchange, role: Role): void {
    const { before } = this;
    const sample = before && this.sampleOf(exchange);
    if (before === null || sample === null) return;
    const update = { before, after: this.snapshotOf(nodeIn(exchange, role)) };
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

  /** A snapshot is cut from a slab, since a buffer for each costs more than the exchange that it observes. */
  private snapshotOf(node: number): Int32Array {
    const cache = this.population.cacheOf(node);
    if (this.slabUsed + cache.capacity > this.slab.length)
      [this.slab, this.slabUsed] = [new Int32Array(Math.max(SLAB_SLOTS, cache.capacity)), 0];

    const offset = this.slabUsed * Int32Array.BYTES_PER_ELEMENT;
    const snapshot = new Int32Array(this.slab.buffer, offset, cache.size);
    this.slab.set(cache.slots, this.slabUsed);
    this.slabUsed += cache.size;
    return snapshot;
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
