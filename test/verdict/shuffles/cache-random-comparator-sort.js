// Mistake: it shuffles by sorting with a random comparator, which gives a biased sample.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    const shuffled = [...node.cache].sort(() => node.random.fraction() - 0.5);
    return shuffled.slice(0, node.exchangeSize);
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
