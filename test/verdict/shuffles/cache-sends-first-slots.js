// Mistake: it sends the first slots of the cache instead of a random sample.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.cache.slice(0, node.exchangeSize);
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
