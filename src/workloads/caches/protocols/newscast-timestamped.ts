import { keepNewest } from "../cache/merges.js";
import type { Protocol } from "./protocol.js";

/**
 * The original Newscast as the paper gives it: each node stamps its own item anew whenever it gossips, and
 * the oldest items go. The peer is a random one, as in the simplified protocol, and not one from the cache.
 */
export const newscastTimestamped: Protocol = {
  items: "nodes",
  stamps: "round",
  peers: "topology",

  choosePeer: ({ topology, node, random }) => topology.randomNeighbour(node, random),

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
