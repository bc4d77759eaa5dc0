import type { Role } from "../../../model/experiment.js";
import { keepRandom } from "../cache/merges.js";
import type { Protocol } from "./protocol.js";

/** The paper's simplified Newscast. With `onlySender`, the other side sends an empty message. */
function newscastWith(onlySender?: Role): Protocol {
  return {
    items: "news",
    peers: "topology",
    evicts: "any",
    onlySender,

    choosePeer: ({ topology, node, random }) => topology.randomNeighbour(node, random),

    prepareMessage({ role, cache, exchangeSize, random }, message) {
      if (role === (onlySender ?? role)) cache.select(exchangeSize, random, message);
    },

    update({ cache, random }, _sent, received) {
      keepRandom(cache, received, random);
      return 0;
    },
  };
}

export const newscast = newscastWith();
export const newscastPush = newscastWith("initiator");
export const newscastPull = newscastWith("contacted");
