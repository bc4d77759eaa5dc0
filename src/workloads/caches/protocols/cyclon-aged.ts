import { NO_NODE } from "../../../topology/topology.js";
import { replaceAnySent } from "../cache/merges.js";
import type { Protocol } from "./protocol.js";

/** Cyclon as deployed (Voulgaris, Gavidia and van Steen, 2005): the oldest link is used once and given up. */
export const cyclonAged: Protocol = {
  items: "nodes",
  stamps: "age",
  peers: "cache",
  evicts: "sent",

  choosePeer({ cache, random }) {
    if (cache.size === 0) return NO_NODE;
    let oldest = 0;
    let ties = 0;
    for (let index = 0; index < cache.size; index++) {
      const age = cache.stampAt(index) + 1;
      cache.put(index, cache.itemAt(index), age);
      if (age > cache.stampAt(oldest)) ties = 0;
      if (age >= cache.stampAt(oldest) && random.below(++ties) === 0) oldest = index;
    }
    const peer = cache.itemAt(oldest);
    cache.removeAt(oldest);
    return peer;
  },

  prepareMessage({ role, node, cache, exchangeSize, random }, message) {
    if (role === "contacted") return cache.select(exchangeSize, random, message);
    cache.select(exchangeSize - 1, random, message);
    message.add(node, 0);
  },

  update({ node, cache, random }, sent, received) {
    received.remove(node);
    return replaceAnySent(cache, sent, received, random);
  },
};
