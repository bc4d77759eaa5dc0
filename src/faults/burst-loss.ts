import { LIMITS } from "../input/limits.js";
import type { Fault } from "./fault.js";
import type { BurstLoss } from "./settings.js";

function shareBad({ p, r }: BurstLoss): number {
  return p === 0 ? 0 : p / (p + r);
}

export function meanBurstLoss(burst: BurstLoss): number {
  return shareBad(burst) * burst.bad + (1 - shareBad(burst)) * burst.good;
}

/**
 * Each directed link has its own state, which moves one step with every datagram. A link starts in the
 * long-run mix of states: on a clique most links carry one datagram, and would otherwise lose nothing.
 */
export const burstLoss: Fault = ({ burstLoss: burst }) => {
  if (meanBurstLoss(burst) === 0) return null;
  let isBad = new Map<number, boolean>();
  let wasBad = new Map<number, boolean>();
  return (passage, random) => {
    const link = passage.from * LIMITS.nodes + passage.to;
    const before = isBad.get(link) ?? wasBad.get(link);
    const bad = random.chance(before === undefined ? shareBad(burst) : before ? 1 - burst.r : burst.p);
    // A link that stays unused through two generations is forgotten, which bounds memory.
    if (isBad.size >= LIMITS.burstLinks) [wasBad, isBad] = [isBad, new Map<number, boolean>()];
    isBad.set(link, bad);
    if (random.chance(bad ? burst.bad : burst.good)) passage.dropped = "burstLoss";
  };
};
