// Mistake: peer id 0 is taken for no peer, so a node that draws node 0 skips its turn.

export default {
  choosePeer(node) {
    const peer = node.randomNeighbour();
    if (!peer) return undefined;
    return peer;
  },

  prepareMessage(node) {
    return node.pick(node.exchangeSize);
  },

  update(node, sent, received) {
    const incoming = node.fresh(received);
    const victims = node.spare(sent, received);
    return node.replace(victims, incoming);
  },
};
