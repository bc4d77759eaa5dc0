// Correct: Shuffle with numbered requests, and a timer that gives up at 80% of the period.

function shuffled(random, values) {
  const result = [...values];
  for (let i = result.length - 1; i > 0; i--) {
    const j = random.below(i + 1);
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}

function sample(node, items) {
  return shuffled(node.random, items).slice(0, node.exchangeSize);
}

function merge(node, cache, sent, received) {
  const victims = sent.filter((item) => cache.includes(item) && !received.includes(item));
  const incoming = received.filter((item) => !cache.includes(item));
  for (const item of shuffled(node.random, incoming))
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
    node.setTimer("timeout", Math.max(1, Math.round(0.8 * node.periodMs)));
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

  onTimer(node, state, name) {
    if (name === "timeout") state.pending = null;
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
