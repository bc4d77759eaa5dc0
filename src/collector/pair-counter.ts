import type { Exchange, Outcome } from "../node/exchange.js";
import type { Experiment } from "../scenario/experiment.js";
import { rowTotal } from "../statistics/pair-counts.js";
import { addInto, sum, zeros } from "../statistics/totals.js";
import type { Fate, Tally } from "./tally.js";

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
  /** Four bits for each item: initiator and peer before, then both after. They spell the cell's index. */
  private readonly cells: Uint8Array;
  private readonly itemsAreNodes: boolean;
  /** The ids from here on are those of news tracers. */
  private readonly items: number;

  constructor({ scenario, cacheShape }: Experiment) {
    this.cells = new Uint8Array(cacheShape.itemIds);
    this.items = scenario.items ?? scenario.nodes;
    this.itemsAreNodes = scenario.items === undefined;
  }

  /** False for a sample that lacks a side, which takes a process that fell rounds behind. */
  count(sample: Sample, tally: Tally): boolean {
    const initiator = sample.initiatorUpdate ?? unchanged(sample.initiatorCache);
    const peer = sample.peerUpdate ?? (sample.initiatorUpdate ? undefined : unchanged(sample.peerCache));
    if (initiator === undefined || peer === undefined) return false;
    const { cells } = this;
    const caches = [peer.after, initiator.after, peer.before, initiator.before];
    caches.forEach((cache, bit) => {
      for (let slot = 0; slot < cache.length; slot++) cells[cache[slot]] |= 1 << bit;
    });
    if (this.itemsAreNodes) cells[sample.initiator] = cells[sample.peer] = 0;

    const [pairs, tracerPairs] = [zeros(16), zeros(16)];
    for (const cache of caches) {
      for (let slot = 0; slot < cache.length; slot++) {
        const item = cache[slot];
        if (cells[item] !== 0) (item < this.items ? pairs : tracerPairs)[cells[item]]++;
        cells[item] = 0;
      }
    }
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
