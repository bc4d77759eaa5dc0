import { addInto, sum, zeros } from "../../../base/totals.js";
import { cacheScan } from "../../../collector/cache-scan.js";
import { rowTotal } from "../../../collector/pair-counts.js";
import type { Fate, Tally } from "../../../collector/tally.js";
import type { CacheShape } from "../cache/cache-store.js";
import type { Exchange, Outcome } from "../nodes/exchange.js";
import type { Experiment } from "../open.js";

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

  constructor({ scenario, cacheShape }: Experiment) {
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
