// Mistake: the contacted node answers but never stores what it was sent.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  update(node, sent, received) {
    if (node.role !== "initiator") return [...node.cache];
    const incoming = node.fresh(received);
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
