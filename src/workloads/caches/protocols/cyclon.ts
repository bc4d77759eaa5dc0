import { NO_NODE } from "../../../topology/topology.js";
import { replaceSent } from "../cache/merges.js";
import type { Protocol } from "./protocol.js";

/**
 * Cyclon as the paper's table gives it. Drawing the partner first and then s − 1 other links is the same
 * as drawing s links and the partner among them.
 */
export const cyclon: Protocol = {
  items: "nodes",
  peers: "cache",
  evicts: "sent",

  choosePeer: ({ cache, random }) => (cache.size === 0 ? NO_NODE : cache.itemAt(random.below(cache.size))),

  prepareMessage({ role, node, peer, cache, exchangeSize, random }, message) {
    if (role === "contacted") return cache.select(exchangeSize, random, message);
    cache.selectExcept(peer, exchangeSize - 1, random, message);
    message.add(node);
  },

  update({ role, node, peer, cache, random }, sent, received) {
    received.remove(node);
    if (role === "initiator") {
      // The link to the partner counts as sent, although the node's own travelled in its place.
      sent.remove(node);
      sent.add(peer);
    }
    return replaceSent(cache, sent, received, random);
  },
};
