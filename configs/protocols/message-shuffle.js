// Shuffle as a message protocol. With --against shuffle, it is held against built-in Shuffle.

/** Puts the new items into empty slots, and then over those that were sent and did not come back. */
function merge(node, cache, sent, received) {
  const spare = sent.filter((item) => cache.includes(item) && !received.includes(item));
  const victims = node.random.sample(spare, spare.length);
  for (const item of received.filter((each) => !cache.includes(each)))
    if (cache.length < node.cacheSize) cache.push(item);
    else if (victims.length > 0) cache[cache.indexOf(victims.pop())] = item;
}

export default {
  init: (node) => ({ cache: [...node.initialItems], request: null }),
  holds: (node, state) => state.cache,

  onTick(node, state) {
    const peer = node.randomNeighbour();
    if (peer === undefined) return;
    state.request = { id: node.round, items: node.random.sample(state.cache, node.exchangeSize) };
    node.send(peer, { type: "request", ...state.request });
  },

  onMessage(node, state, from, { type, id, items }) {
    if (type === "request") {
      const reply = node.random.sample(state.cache, node.exchangeSize);
      node.send(from, { type: "reply", id, items: reply });
      merge(node, state.cache, reply, items);
    } else if (id === state.request?.id) {
      merge(node, state.cache, state.request.items, items);
      state.request = null;
    }
  },

  onInsert(node, { cache }, tracer) {
    cache[cache.length < node.cacheSize ? cache.length : node.random.below(cache.length)] =
      node.items + tracer;
  },

  onRetire(node, { cache }, item, substitute) {
    cache[cache.indexOf(item)] = substitute;
  },
};
