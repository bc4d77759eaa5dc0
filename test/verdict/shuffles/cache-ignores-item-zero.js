// Mistake: a truthiness check on received items means that item 0 is never accepted.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  update(node, sent, received) {
    const incoming = received.filter((item) => item && !node.cache.includes(item));
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
