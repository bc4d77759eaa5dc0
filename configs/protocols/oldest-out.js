// A protocol of your own: send a random sample, keep all that is new, and evict what has been held longest.
// It brings no transition table, so gossiplab measures one in a calibration trial.

/** @type {import("gossiplab").GossipProtocol} */
export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  // The cache keeps the order in which it is returned, so the oldest arrivals are at its front.
  update(node, sent, received) {
    return [...node.cache, ...node.fresh(received)].slice(-node.cacheSize);
  },
};
