import { boundedShare, type DeliveryTables, type PairModel, type StepRules } from "../table.js";

/** One side's chance to send an item that it holds, and to evict one that it sent and did not get back. */
export interface Side {
  readonly select: number;
  readonly drop: number;
}

/** Slots needed over slots on offer. With s = c and equal caches nothing is new, so nothing is dropped. */
export function dropProbability(pInx: number, pSelect: number): number {
  return pInx === 1 ? 0 : (1 - pInx) / (1 - pSelect * pInx);
}

/** The tables of an exchange that evicts only what it sent, between initiator `a` and contacted node `b`. */
export function swapTables(a: Side, b: Side): DeliveryTables {
  const aDropsShared = a.select * (1 - b.select) * a.drop;
  const bDropsShared = b.select * (1 - a.select) * b.drop;
  return {
    complete: [
      [1, 0, 0, 0],
      [0, 1 - b.select, b.select * b.drop, b.select * (1 - b.drop)],
      [0, a.select * a.drop, 1 - a.select, a.select * (1 - a.drop)],
      [0, aDropsShared, bDropsShared, 1 - aDropsShared - bDropsShared],
    ],
    requestOnly: [
      [1, 0, 0, 0],
      [b.select * b.drop, 1 - b.select * b.drop, 0, 0],
      [0, 0, 1 - a.select, a.select],
      [0, 0, bDropsShared, 1 - bDropsShared],
    ],
  };
}

/** New items go into the empty slots, then over the spare items. If both run out, some find no slot. */
const shuffleSteps: StepRules = {
  sends: { request: true, reply: true },
  update: ({ empty, fresh, spare }) => ({
    keep: boundedShare(empty + spare, fresh),
    evict: fresh > empty ? boundedShare(fresh - empty, spare) : 0,
    victims: "sent",
  }),
};

export const shuffleModel: PairModel = {
  source: "formula",
  steps: shuffleSteps,
  transitions({ cacheSize, exchangeSize, pInx }) {
    const pSelect = exchangeSize / cacheSize;
    const pDrop = dropProbability(pInx, pSelect);
    const side = { select: pSelect, drop: pDrop };
    return { pSelect, pDrop, ...swapTables(side, side) };
  },
};
