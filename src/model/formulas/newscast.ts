import { boundedShare, IDENTITY } from "../table.js";
import type { DeliveryTables, PairModel, StepRules, Table } from "../table.js";

/** What the three variants are made of: the table when only one side updates, and when both do. */
interface Updates {
  readonly contactedOnly: Table;
  readonly initiatorOnly: Table;
  readonly both: Table;
}

function updates(select: number, drop: number): Updates {
  const keep = 1 - drop;
  const passed = select * keep;
  return {
    contactedOnly: [
      [1, 0, 0, 0],
      [drop, keep, 0, 0],
      [0, 0, 1 - passed, passed],
      [0, 0, drop, keep],
    ],
    initiatorOnly: [
      [1, 0, 0, 0],
      [0, 1 - passed, 0, passed],
      [drop, 0, keep, 0],
      [0, drop, 0, keep],
    ],
    both: [
      [1, 0, 0, 0],
      [(1 - passed) * drop, (1 - passed) * keep, passed * drop, passed * keep],
      [(1 - passed) * drop, passed * drop, (1 - passed) * keep, passed * keep],
      [drop * drop, drop * keep, keep * drop, keep * keep],
    ],
  };
}

/** A node keeps c random items of all that it holds or receives, whatever it sent. */
function newscastSteps(sends: StepRules["sends"]): StepRules {
  return {
    sends,
    update({ held, empty, fresh }) {
      const keep = boundedShare(held + empty, held + fresh);
      return { keep, evict: 1 - keep, victims: "any" };
    },
  };
}

function variant(sends: StepRules["sends"], tablesOf: (updates: Updates) => DeliveryTables): PairModel {
  const transitions: PairModel["transitions"] = ({ cacheSize, exchangeSize, pInx }) => {
    const pSelect = exchangeSize / cacheSize;
    const duplicates = exchangeSize * pInx;
    const pDrop = 1 - cacheSize / (cacheSize + exchangeSize - duplicates);
    return { pSelect, pDrop, ...tablesOf(updates(pSelect, pDrop)) };
  };
  return { source: "formula", transitions, steps: newscastSteps(sends) };
}

export const newscastModel = variant({ request: true, reply: true }, ({ both, contactedOnly }) => ({
  complete: both,
  requestOnly: contactedOnly,
}));
export const newscastPushModel = variant({ request: true, reply: false }, ({ contactedOnly }) => ({
  complete: contactedOnly,
  requestOnly: contactedOnly,
}));
export const newscastPullModel = variant({ request: false, reply: true }, ({ initiatorOnly }) => ({
  complete: initiatorOnly,
  requestOnly: IDENTITY,
}));
