// Correct: Shuffle with Sets, which works out how many items fit before it evicts any.

export default {
  choosePeer(node) {
    return node.randomNeighbour();
  },

  prepareMessage(node) {
    return node.random.sample([...node.cache], Math.min(node.exchangeSize, node.cache.length));
  },

  update(node, sent, received) {
    const held = new Set(node.cache);
    const arrived = new Set(received);
    const incoming = [...arrived].filter((item) => !held.has(item));
    const victims = sent.filter((item) => held.has(item) && !arrived.has(item));
    const free = node.cacheSize - held.size;
    const accepted = Math.min(incoming.length, free + victims.length);
    for (const item of node.random.sample(victims, Math.max(0, accepted - free))) held.delete(item);
    for (const item of node.random.sample(incoming, accepted)) held.add(item);
    return [...held];
  },
};
