import { mix, trialKey } from "../../../base/random.js";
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
/** The most copies of one length that wait to be used again. */
const MOST_SPARE = 1024;

export function samplesPerRound({
  scenario,
  rounds,
  trials,
  isUnderTest,
  forbiddenCells,
}: CacheExperiment): number {
  const { nodes, items = nodes, cacheSize, mode, workers } = scenario;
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
  /** By length. A new buffer for each copy costs more than the exchange that it observes. */
  private readonly spare: (Int32Array[] | undefined)[] = [];
  private latest: Sample | null = null;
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
    this.salt = trialKey(scenario, trial, "samples")[0];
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

  /** Gives up the sample if nothing more can be learnt of it. Counting it now finds its copies in the processor's cache. */
  ended(exchange: Exchange, outcome: Outcome): Sample | null {
    const sample = this.sampleOf(exchange);
    if (sample === null) return null;
    sample.outcome = outcome;
    if (sample.initiatorUpdate === undefined || sample.peerUpdate === undefined) return null;
    this.rounds.get(exchange.round)?.delete(exchange.initiator);
    this.latest = null;
    return sample;
  }

  /** Takes back the copies of a sample that has been counted. */
  recycle({ initiatorCache, peerCache, initiatorUpdate, peerUpdate }: Sample): void {
    this.keep(initiatorCache);
    this.keep(peerCache);
    for (const update of [initiatorUpdate, peerUpdate]) {
      this.keep(update?.before);
      this.keep(update?.received);
      this.keep(update?.after);
    }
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

  private copyOf(items: Int32Array, length: number): Int32Array {
    const copy = this.spare[length]?.pop() ?? new Int32Array(length);
    if (length === items.length) copy.set(items);
    else for (let index = 0; index < length; index++) copy[index] = items[index];
    return copy;
  }

  private keep(copy: Int32Array | undefined): void {
    if (copy === undefined) return;
    const spare = (this.spare[copy.length] ??= []);
    if (spare.length < MOST_SPARE) spare.push(copy);
  }

  /** Most exchanges end here, so this part is small enough to be inlined. */
  private sampleOf(exchange: Exchange): Sample | null {
    const draw = mix((mix(this.salt ^ exchange.initiator) + exchange.round) | 0) >>> 0;
    return draw < this.threshold && exchange.round >= this.firstOpenRound ? this.entryFor(exchange) : null;
  }

  private entryFor({ initiator, peer, round }: Exchange): Sample {
    if (this.latest?.initiator === initiator && this.latest.round === round) return this.latest;
    let samples = this.rounds.get(round);
    if (samples === undefined) this.rounds.set(round, (samples = new Map<number, Sample>()));
    let sample = samples.get(initiator);
    if (sample === undefined) samples.set(initiator, (sample = { initiator, peer, round }));
    return (this.latest = sample);
  }
}
