import { normalCritical } from "../../base/statistics/intervals.js";
import { dropProbability } from "../../model/formulas/shuffle.js";
import type { Result } from "../../results/result.js";
import type { Estimate } from "./reproduction.js";

export type PairQuantity = "p01" | "p10" | "p11" | "pInx" | "pDrop";

/**
 * P_drop as the sampled exchanges show it. Chance acts on it twice: in which items are evicted, and through
 * the share that two caches have in common, whose margin is `pInxMargin`.
 */
function measuredDrop(
  { observed, fates, scenario }: Result,
  pInx: number,
  pInxMargin: number,
): Estimate | null {
  const { pDrop, pSelect, pairs } = observed;
  if (pDrop === null || pSelect === null) return null;
  const sent = fates.completed.sampled * (scenario.items ?? 0) * (pairs.p01 ?? 0) * pSelect;
  const margin = Math.hypot(
    normalCritical(scenario.confidence) * Math.sqrt((pDrop * (1 - pDrop)) / sent),
    (dropProbability(pInx - pInxMargin, pSelect) - dropProbability(pInx + pInxMargin, pSelect)) / 2,
  );
  return { value: pDrop, interval: [pDrop - margin, pDrop + margin] };
}

/** The P_drop that the paper derives from the observed P_inx. */
export function dropByFormula({ observed: { pInx }, scenario }: Result): number | null {
  return pInx === null ? null : dropProbability(pInx, scenario.exchangeSize / scenario.cacheSize);
}

/**
 * A run's mean of a pair statistic; null without an interval. Caches are full, so P(11) + P(10) and P(11) + P(01)
 * are fixed, and the interval of each follows from that of P_inx.
 */
export function pairEstimate(result: Result, quantity: PairQuantity): Estimate | null {
  const { pInx, pairs } = result.observed;
  const gap = result.checks.find(({ name }) => name === "pInx")?.interval ?? null;
  if (pInx === null || gap === null) return null;
  const margin = (gap[1] - gap[0]) / 2;
  if (quantity === "pInx") return { value: pInx, interval: [pInx - margin, pInx + margin] };
  if (quantity === "pDrop") return measuredDrop(result, pInx, margin);
  const value = pairs[quantity] ?? 0;
  const density = (pairs.p10 ?? 0) + (pairs.p11 ?? 0);
  return { value, interval: [value - density * margin, value + density * margin] };
}
