import { keepRandom } from "./merges.js";
import type { Protocol, Role } from "./protocol.js";

/** The paper's simplified Newscast. A side that is not among the `senders` sends an empty message. */
function newscastWith(senders: readonly Role[]): Protocol {
  return {
    items: "news",

    choosePeer: ({ topology, node, random }) => topology.randomNeighbour(node, random),

    prepareMessage({ role, cache, exchangeSize, random }, message) {
      if (senders.includes(role)) cache.select(exchangeSize, random, message);
    },

    update({ cache, random }, _sent, received) {
      keepRandom(cache, received, random);
      return 0;
    },
  };
}

export const newscast = newscastWith(["initiator", "contacted"]);
export const newscastPush = newscastWith(["initiator"]);
export const newscastPull = newscastWith(["contacted"]);
