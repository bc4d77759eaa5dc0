// Correct: Shuffle with its own Fisher-Yates, which lists items by priority and cuts at the cache size.

function shuffled(random, values) {
  const result = [...values];
  for (let i = result.length - 1; i > 0; i--) {
    const j = random.below(i + 1);
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}

export default {
  choosePeer: (node) => node.randomNeighbour(),
  prepareMessage: (node) => shuffled(node.random, node.cache).slice(0, node.exchangeSize),

  update(node, sent, received) {
    const mayGo = (item) => sent.includes(item) && !received.includes(item);
    const staying = node.cache.filter((item) => !mayGo(item));
    const incoming = shuffled(
      node.random,
      received.filter((item) => !node.cache.includes(item)),
    );
    const spare = shuffled(node.random, node.cache.filter(mayGo));
    return [...staying, ...incoming, ...spare].slice(0, node.cacheSize);
  },
};
