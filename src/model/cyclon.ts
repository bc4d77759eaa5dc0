import type { PairModel } from "./pair-model.js";
import { dropProbability, swapTables } from "./shuffle.js";

/** The tables are for a link to a third node; `publisher` covers the exchanges with the node it points to. */
export const cyclonModel: PairModel = ({ cacheSize: c, exchangeSize: s, pInx }) => {
  const contacted = { select: s / c, drop: dropProbability(pInx, s / c) };
  // The link to the partner takes one of the initiator's s places, and can never come back in the reply.
  const initiator = {
    select: c === 1 ? 0 : (s - 1) / (c - 1),
    drop: (s * (1 - pInx)) / (s - (s - 1) * contacted.select * pInx),
  };
  return {
    pSelect: contacted.select,
    pDrop: contacted.drop,
    ...swapTables(initiator, contacted),
    publisher: { contacted: 1 / c, givenUp: { answered: initiator.drop, unanswered: 0 }, accepted: 1 },
  };
};
