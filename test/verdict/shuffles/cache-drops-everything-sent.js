// Mistake: it removes all sent items even when fewer new ones arrive, so caches shrink.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  update(node, sent, received) {
    const kept = node.cache.filter((item) => !sent.includes(item));
    const incoming = received.filter((item) => !kept.includes(item));
    return [...kept, ...incoming].slice(0, node.cacheSize);
  },
};
