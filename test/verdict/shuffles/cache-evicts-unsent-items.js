// Mistake: new items replace any items that were not received, rather than only those that were sent.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = node.cache.filter((item) => !received.includes(item));
    return node.replace(victims, incoming);
  },
};
