// Mistake: the timeout is worked out in seconds but set in ms, so replies come too late (only under delay).

function sample(node, items) {
  return node.random.sample(items, Math.min(node.exchangeSize, items.length));
}

function merge(node, cache, sent, received) {
  const victims = sent.filter((item) => cache.includes(item) && !received.includes(item));
  const incoming = received.filter((item) => !cache.includes(item));
  for (const item of incoming)
    if (cache.length < node.cacheSize) cache.push(item);
    else if (victims.length > 0) {
      const [victim] = victims.splice(node.random.below(victims.length), 1);
      cache[cache.indexOf(victim)] = item;
    }
}

export default {
  init(node) {
    return { cache: [...node.initialItems], pending: null, nextId: 1 };
  },

  holds(node, state) {
    return state.cache;
  },

  onTick(node, state) {
    const peer = node.randomNeighbour();
    if (peer === undefined) return;
    const id = state.nextId++;
    const items = sample(node, state.cache);
    state.pending = { id, items };
    node.send(peer, { type: "request", id, items });
    node.setTimer("timeout", Math.ceil((0.8 * node.periodMs) / 1000));
  },

  onMessage(node, state, from, msg) {
    if (msg.type === "request") {
      const items = sample(node, state.cache);
      node.send(from, { type: "reply", id: msg.id, items });
      merge(node, state.cache, items, msg.items);
    } else if (state.pending && state.pending.id === msg.id) {
      merge(node, state.cache, state.pending.items, msg.items);
      state.pending = null;
    }
  },

  onTimer(node, state) {
    state.pending = null;
  },

  onInsert(node, state, tracer) {
    const item = node.items + tracer;
    if (state.cache.length < node.cacheSize) state.cache.push(item);
    else state.cache[node.random.below(state.cache.length)] = item;
  },

  onRetire(node, state, item, substitute) {
    const slot = state.cache.indexOf(item);
    if (slot === -1) return;
    if (substitute === undefined) state.cache.splice(slot, 1);
    else state.cache[slot] = substitute;
  },
};
