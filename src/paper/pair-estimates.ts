import { shuffleModel } from "../model/shuffle.js";
import type { Result } from "../results/result.js";
import type { Estimate } from "./reproduction.js";

export type PairQuantity = "p01" | "p10" | "p11" | "pInx" | "pDrop";

/**
 * A run's mean of a pair statistic; null without an interval. Caches are full, so P(11) + P(10) and P(11) + P(01)
 * are fixed, and the interval of each follows from that of P_inx. P_drop is the paper's formula of P_inx.
 */
export function pairEstimate(
  { observed, checks, scenario }: Result,
  quantity: PairQuantity,
): Estimate | null {
  const { pInx, pairs } = observed;
  const gap = checks.find(({ name }) => name === "pInx")?.interval ?? null;
  if (pInx === null || gap === null) return null;
  const margin = (gap[1] - gap[0]) / 2;
  if (quantity === "pInx") return { value: pInx, interval: [pInx - margin, pInx + margin] };
  if (quantity === "pDrop") {
    const pDropAt = (at: number): number => shuffleModel.transitions({ ...scenario, pInx: at }).pDrop ?? NaN;
    return { value: pDropAt(pInx), interval: [pDropAt(pInx + margin), pDropAt(pInx - margin)] };
  }
  const value = pairs[quantity] ?? 0;
  const density = (pairs.p10 ?? 0) + (pairs.p11 ?? 0);
  return { value, interval: [value - density * margin, value + density * margin] };
}
