// Shuffle as a user would write it.
export const transitions = "shuffle";
export const choosePeer = (node) => node.randomNeighbour();
export const prepareMessage = (node) => node.random.sample(node.cache, node.exchangeSize);

export function update({ cache, random }, sent, received) {
  const [held, arrived] = [new Set(cache), new Set(received)];
  const fresh = received.filter((item) => !held.has(item));
  const spare = sent.filter((item) => held.has(item) && !arrived.has(item));
  const evicted = new Set(random.sample(spare, fresh.length));
  return [...cache.filter((item) => !evicted.has(item)), ...fresh.slice(0, evicted.size)];
}
