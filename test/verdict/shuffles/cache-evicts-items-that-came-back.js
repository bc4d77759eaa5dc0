// Mistake: an item that both sides sent may still be evicted, so both can lose it.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = sent.filter((item) => node.cache.includes(item));
    return node.replace(victims, incoming);
  },
};
