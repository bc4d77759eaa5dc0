// Mistake: it draws with replacement and removes the repeats, so messages are often short.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    const chosen = new Set();
    for (let i = 0; i < Math.min(node.exchangeSize, node.cache.length); i++)
      chosen.add(node.cache[node.random.below(node.cache.length)]);

    return [...chosen];
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
