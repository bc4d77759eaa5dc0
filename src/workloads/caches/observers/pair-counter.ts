import { ascending, zeros } from "../../../base/totals.js";
import { cacheScan } from "../../../collector/cache-scan.js";
import { itemsInCell, rowTotal } from "../../../collector/tally.js";
import type { ConservedCounts, Fate, PairCounts, Tally, Violation } from "../../../collector/tally.js";
import { brokenCells, type ForbiddenCells } from "../../../verdict/checks/conservation.js";
import type { CacheShape } from "../cache/cache.js";
import type { CacheExperiment } from "../experiment.js";
import type { Sample, Update } from "./sampler.js";

function fateOf({ outcome, refused, late, peerUpdate }: Sample): Fate {
  if (outcome === "completed" || outcome === "overlapped") return outcome;
  if (refused) return "refused";
  if (peerUpdate === undefined) return "requestLost";
  return late ? "late" : "replyLost";
}

const unchanged = (cache: Int32Array | undefined): Update | undefined =>
  cache && { before: cache, after: cache };

const hasSameItems = (first: Int32Array | undefined, second: Int32Array): boolean =>
  first?.length === second.length && first.every((item, slot) => item === second[slot]);

/** Turns a sample into one observation of (state before, state after) for every item. */
export class PairCounter {
  private readonly shape: CacheShape;
  private readonly itemsAreNodes: boolean;
  /** The ids from here on are those of news tracers. */
  private readonly items: number;
  private hasFoundViolation = false;
  private violation: Violation | undefined;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly trial: number,
  ) {
    const { scenario, cacheShape } = experiment;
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
    const fate = fateOf(sample);
    const samples = (tally.samples[fate] ??= { exchanges: 0, pairs: zeros(16) });
    samples.exchanges++;
    const half = (sample.initiator + sample.round) % 2 === 0 ? 1 : 0;
    pairs[0] = this.items - excluded.length;
    for (let cell = 15; cell >= 0; cell--) {
      const count = pairs[cell];
      samples.pairs[cell] += count;
      tally.halfPairs[cell] += half * count;
      tally.tracers.pairs[cell] += tracerPairs[cell];
      pairs[0] -= count;
      pairs[cell] += tracerPairs[cell];
    }
    for (let row = 0; row < 4; row++) {
      const total = rowTotal(tracerPairs, row);
      tally.tracers.squares[row] += total * total;
    }
    if (fate === "completed" || fate === "replyLost")
      this.conserve(sample, fate, [initiator, peer], pairs, tally.conserved);
    return true;
  }

  /** Gives the first violation, once. */
  takeViolation(): Violation | undefined {
    const { violation } = this;
    this.violation = undefined;
    return violation;
  }

  private conserve(
    sample: Sample,
    fate: keyof ForbiddenCells,
    sides: readonly Update[],
    pairs: PairCounts,
    counts: ConservedCounts,
  ): void {
    const cells = this.experiment.forbiddenCells[fate];
    if (cells.length === 0) return;
    const areFull = sides.every(({ before }) => before.length === this.shape.cacheSize);
    const broken = brokenCells(cells, pairs, areFull);
    // An insertion or a retirement may have changed the initiator's cache while it waited.
    if (broken.length > 0 && !hasSameItems(sample.initiatorCache, sides[0].before)) return;
    counts.exchanges++;
    for (const cell of broken) counts.forbidden += pairs[cell];
    if (broken.length === 0 || this.hasFoundViolation) return;
    this.hasFoundViolation = true;
    this.violation = this.violationIn(sample, sides, broken[0]);
  }

  private violationIn(sample: Sample, sides: readonly Update[], cell: number): Violation {
    const nodes = [sample.initiator, sample.peer];
    const [initiator, contacted] = sides.map(({ before, received = [], after }, side) => ({
      node: this.experiment.topology.idOf(nodes[side]),
      before: ascending(before),
      received: [...received],
      after: ascending(after),
    }));
    const [item] = itemsInCell({ initiator, contacted }, cell).filter(
      (each) => !(this.itemsAreNodes && nodes.includes(each)),
    );
    const isReplyLost = sample.initiatorUpdate === undefined;
    return { trial: this.trial, round: sample.round, item, isReplyLost, initiator, contacted };
  }
}
