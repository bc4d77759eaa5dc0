import { replaceSent } from "../cache/merges.js";
import type { Protocol } from "./protocol.js";

/** A node evicts only what it sent and keeps all it received, so an undisturbed exchange loses no item. */
export const shuffle: Protocol = {
  items: "news",
  peers: "topology",
  evicts: "sent",

  choosePeer: ({ topology, node, random }) => topology.randomNeighbour(node, random),

  prepareMessage: ({ cache, exchangeSize, random }, message) => cache.select(exchangeSize, random, message),

  update: ({ cache, random }, sent, received) => replaceSent(cache, sent, received, random),
};
