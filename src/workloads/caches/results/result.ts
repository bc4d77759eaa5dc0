import * as z from "zod";
import { recordOf } from "../../../base/records.js";
import { ratio, sum, zeros } from "../../../base/totals.js";
import {
  COPIES_IN_STATE,
  fateCounts,
  FATES,
  pInxOf,
  pooledPairs,
  rowTotal,
  transitionsOf,
} from "../../../collector/tally.js";
import type { Fate, Tally } from "../../../collector/tally.js";
import { exchangeCountsSchema } from "../../../engine/recorder.js";
import { readBack } from "../../../model/formulas/read-back.js";
import { measuredLoss } from "../../../model/loss.js";
import {
  measured,
  predictedSchema,
  series,
  sideSchema,
  transitionsSchema,
} from "../../../model/predicted.js";
import { commonResultSchema, latencySchema } from "../../../results/result.js";
import { turnsPerSecond } from "../../../scenario/periods.js";
import type { Analysis } from "../../../verdict/analysis.js";
import { itemOpinionSchema } from "../../../verdict/item-opinion.js";
import type { Totals } from "../../../verdict/overload.js";
import { cacheScenarioSchema, type CacheExperiment } from "../experiment.js";
import { fittedSchema } from "./fitted.js";
import type { MeanState } from "./trial-totals.js";

/** The exchanges of one fate. All but their number is measured on the sampled ones, and null without any. */
const fateSchema = z.object({
  exchanges: z.int(),
  sampled: z.int(),
  created: measured.describe("Copies that the pair gained, as a mean for one exchange."),
  destroyed: measured.describe("Copies that it lost."),
  vanished: measured.describe("Items that left both caches."),
  transitions: transitionsSchema,
});

/** The nodes' side of a result. A figure that nothing was observed for is null, and a series empty. */
const observedSchema = sideSchema.extend({
  pInxByRound: z.array(measured),
  loss: z
    .object({ request: measured, reply: measured })
    .describe("Requests that were not served, and replies that were not applied, whatever the cause."),
  deliveredBytesPerSecond: measured.default(null).describe("Of `bytesPerSecond`, those that reach a node."),
  nodesUp: series,
  latencyMs: latencySchema,
  membership: z
    .object({ inDegree: series, deadLinks: z.number(), components: z.number(), deadLinksByRound: series })
    .optional(),
});

/** `result.json` of cache gossip. */
export const cacheResultSchema = commonResultSchema.extend({
  workload: z.literal("caches"),
  scenario: cacheScenarioSchema,
  ...itemOpinionSchema.shape,
  fitted: fittedSchema.nullable().default(null),
  exchangesPerSecond: measured,
  observed: observedSchema,
  predicted: predictedSchema,
  exchanges: exchangeCountsSchema,
  fates: z.record(z.enum(FATES), fateSchema),
});
export type CacheResult = Readonly<z.output<typeof cacheResultSchema>>;

export type ResultSide = CacheResult["observed" | "predicted"];

export type Observed = z.output<typeof observedSchema>;

export type FateSummary = z.output<typeof fateSchema>;

export function fatesOf(tally: Tally): Record<Fate, FateSummary> {
  const counts = fateCounts(tally);
  const summaryOf = (fate: Fate): FateSummary => {
    const { exchanges: sampled, pairs } = tally.samples[fate] ?? { exchanges: 0, pairs: zeros(16) };
    const states = pairs.map((_, cell) => [COPIES_IN_STATE[cell >> 2], COPIES_IN_STATE[cell & 3]] as const);
    const mean = (effect: (before: number, after: number) => number): number | null =>
      ratio(sum(pairs.map((count, cell) => count * effect(...states[cell]))), sampled);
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
  experiment: CacheExperiment,
  analysis: Analysis,
  state: MeanState,
  { exchanges, datagrams: { bytes } }: Totals,
): Omit<Observed, "latencyMs"> {
  const { started, noPeer, missedTicks, pausedTicks } = exchanges;
  const nodeSeconds = (started + noPeer + missedTicks + pausedTicks) / turnsPerSecond(experiment);
  const { tally, series, rounds, copiesByAge } = analysis;
  const pairs = pooledPairs(tally);
  const shareOf = (from: number): number | null => ratio(rowTotal(pairs, from), sum(pairs));
  return {
    transitions: transitionsOf(pairs),
    pairs: { p00: shareOf(0b00), p01: shareOf(0b01), p10: shareOf(0b10), p11: shareOf(0b11) },
    pInx: pInxOf(pairs),
    ...readBack(experiment.protocol, transitionsOf(tally.samples.completed?.pairs ?? zeros(16))),
    loss: measuredLoss(tally),
    bytesPerSecond: bytes && ratio(bytes.sent, nodeSeconds),
    deliveredBytesPerSecond: bytes && ratio(bytes.delivered, nodeSeconds),
    ...analysis.itemFields(),
    pInxByRound: [...series.pInx],
    nodesUp: [...series.up],
    itemsAlive: state.itemsAlive,
    copies: state.copies,
    ...(state.membership && { membership: { ...state.membership, deadLinksByRound: [...series.deadLinks] } }),
    ...(copiesByAge.length > 0 && { copiesByAge: copiesByAge.map((total) => total / rounds) }),
  };
}
