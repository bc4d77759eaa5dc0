// Mistake: the sampling loop counts from 1, so every message is one item short.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    const pool = [...node.cache];
    const message = [];
    for (let i = 1; i < node.exchangeSize && pool.length > 0; i++)
      message.push(pool.splice(node.random.below(pool.length), 1)[0]);

    return message;
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
