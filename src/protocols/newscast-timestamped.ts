import { NO_NODE } from "../topology/topology.js";
import { keepNewest } from "./merges.js";
import type { Protocol } from "./protocol.js";

/** The original Newscast: each node stamps its own item anew whenever it gossips, and the oldest items go. */
export const newscastTimestamped: Protocol = {
  items: "nodes",
  stamps: "round",

  choosePeer: ({ cache, random }) => (cache.size === 0 ? NO_NODE : cache.itemAt(random.below(cache.size))),

  prepareMessage({ node, round, cache, exchangeSize, random }, message) {
    cache.select(exchangeSize, random, message);
    message.add(node, round);
  },

  update({ node, cache, random }, _sent, received) {
    received.remove(node);
    keepNewest(cache, received, random);
    return 0;
  },
};
