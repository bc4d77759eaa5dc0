import type { PairModel } from "../pair-model.js";
import { CyclonCorrelation } from "./cyclon-correlation.js";
import { dropProbability, swapTables, type Side } from "./shuffle.js";

function sides(c: number, s: number, pInx: number): [initiator: Side, contacted: Side] {
  const contacted = { select: s / c, drop: dropProbability(pInx, s / c) };
  // The link to the partner takes one of the initiator's s places, and can never come back in the reply.
  const initiator = {
    select: c === 1 ? 0 : (s - 1) / (c - 1),
    drop: (s * (1 - pInx)) / (s - (s - 1) * contacted.select * pInx),
  };
  return [initiator, contacted];
}

/** The tables are for a link to a third node; `publisher` covers the exchanges with the node it points to. */
export const cyclonModel: PairModel = {
  source: "formula",
  correlation: (c, s) => new CyclonCorrelation(c, s),
  transitions({ cacheSize: c, exchangeSize: s, pInx, pInxIfShared = pInx }) {
    const [initiator, contacted] = sides(c, s, pInx);
    const usual = swapTables(initiator, contacted);
    const shared = swapTables(...sides(c, s, pInxIfShared));
    return {
      pSelect: contacted.select,
      pDrop: contacted.drop,
      complete: usual.complete.with(0b11, shared.complete[0b11]),
      requestOnly: usual.requestOnly.with(0b11, shared.requestOnly[0b11]),
      publisher: { contacted: 1 / c, givenUp: { answered: initiator.drop, unanswered: 0 }, accepted: 1 },
    };
  },
};
