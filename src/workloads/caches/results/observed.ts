import { recordOf } from "../../../base/records.js";
import { ratio, sum, zeros } from "../../../base/totals.js";
import { pInxOf, rowTotal, transitionsOf } from "../../../collector/pair-counts.js";
import { fateCounts, FATES, pooledPairs, type Fate, type Tally } from "../../../collector/tally.js";
import { readBack } from "../../../model/formulas/read-back.js";
import { measuredLoss } from "../../../model/loss.js";
import type { FateSummary, Observed } from "../../../results/result.js";
import type { Analysis } from "../../../verdict/analysis.js";
import type { Totals } from "../../../verdict/verdict.js";
import type { CacheExperiment } from "../experiment.js";
import type { MeanState } from "./trial-totals.js";

const COPIES_IN_STATE = [0, 1, 1, 2];

export function fatesOf(tally: Tally): Record<Fate, FateSummary> {
  const counts = fateCounts(tally);
  const summaryOf = (fate: Fate): FateSummary => {
    const { exchanges: sampled, pairs } = tally.samples[fate] ?? { exchanges: 0, pairs: zeros(16) };
    const mean = (effect: (before: number, after: number) => number): number | null =>
      ratio(
        sum(
          pairs.map((count, cell) => count * effect(COPIES_IN_STATE[cell >> 2], COPIES_IN_STATE[cell & 3])),
        ),
        sampled,
      );
    return {
      exchanges: counts[fate],
      sampled,
      created: mean((before, after) => Math.max(0, after - before)),
      destroyed: mean((before, after) => Math.max(0, before - after)),
      vanished: mean((before, after) => Number(before > 0 && after === 0)),
      transitions: transitionsOf(pairs),
    };
  };
  return recordOf(FATES, summaryOf);
}

export function observedOf(
  { protocol, traffic }: CacheExperiment,
  analysis: Analysis,
  state: MeanState,
  { exchanges, datagrams: { bytes } }: Totals,
): Observed {
  // A running node has one turn in each period.
  const nodeSeconds =
    ((exchanges.started + exchanges.noPeer + exchanges.missedTicks) * traffic.periodMs) / 1000;
  const { tally, series, rounds, copiesByAge } = analysis;
  const pairs = pooledPairs(tally);
  const shareOf = (from: number): number | null => ratio(rowTotal(pairs, from), sum(pairs));
  return {
    transitions: transitionsOf(pairs),
    pairs: { p00: shareOf(0b00), p01: shareOf(0b01), p10: shareOf(0b10), p11: shareOf(0b11) },
    pInx: pInxOf(pairs),
    ...readBack(protocol, transitionsOf(tally.samples.completed?.pairs ?? zeros(16))),
    loss: measuredLoss(tally),
    bytesPerSecond: bytes && ratio(bytes.sent, nodeSeconds),
    deliveredBytesPerSecond: bytes && ratio(bytes.delivered, nodeSeconds),
    ...analysis.courses.spreads(),
    pInxByRound: [...series.pInx],
    nodesUp: [...series.up],
    itemsAlive: state.itemsAlive,
    copies: state.copies,
    itemsByRound: structuredClone(series.items),
    ...(state.membership && { membership: { ...state.membership, deadLinksByRound: [...series.deadLinks] } }),
    ...(copiesByAge.length > 0 && { copiesByAge: copiesByAge.map((total) => total / rounds) }),
  };
}
