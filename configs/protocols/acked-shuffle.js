// Shuffle with acknowledgements and retries. A node keeps all that it receives, and evicts what it sent only once it
// knows that the other side has it. Until then its cache is over its size.

/** Sends a message again every `retryMs`, until it is answered or the retries are used up. */
function offer(node, state, to, message) {
  const name = `${message.type} ${to} ${message.id}`;
  state.open[name] = { to, message, spare: message.items, retries: node.params.retries };
  node.send(to, message);
  node.setTimer(name, node.params.retryMs);
}

/** An item that comes back is no longer spare: its sender may be about to evict it. */
function keep(state, received) {
  state.cache.push(...received.filter((item) => !state.cache.includes(item)));
  for (const open of Object.values(state.open))
    open.spare = open.spare.filter((item) => !received.includes(item));
}

function evict(node, state, name) {
  const spare = state.open[name].spare.filter((item) => state.cache.includes(item));
  const victims = node.random.sample(spare, state.cache.length - node.cacheSize);
  state.cache = state.cache.filter((item) => !victims.includes(item));
  delete state.open[name];
}

export default {
  init: (node) => ({ cache: [...node.initialItems], open: {}, served: {} }),
  holds: (node, state) => state.cache,

  onTick(node, state) {
    const peer = node.randomNeighbour();
    const items = node.random.sample(state.cache, node.exchangeSize);
    if (peer !== undefined) offer(node, state, peer, { type: "request", id: node.round, items });
  },

  onMessage(node, state, from, { type, id, items }) {
    const [request, reply] = [`request ${from} ${id}`, `reply ${from} ${id}`];
    if (type === "request" && id > (state.served[from] ?? -Infinity)) {
      state.served[from] = id;
      offer(node, state, from, {
        type: "reply",
        id,
        items: node.random.sample(state.cache, node.exchangeSize),
      });
      keep(state, items);
    } else if (type === "reply") {
      // Even a late reply is kept, since the acknowledgement lets the other side evict its items.
      keep(state, items);
      node.send(from, { type: "ack", id });
      if (request in state.open) evict(node, state, request);
    } else if (type === "ack" && reply in state.open) evict(node, state, reply);
  },

  onTimer(node, state, name) {
    const open = state.open[name];
    if (open === undefined) return;
    if (open.retries-- === 0) {
      node.emit("gaveUp", open.to);
      delete state.open[name];
      return;
    }
    node.send(open.to, open.message);
    node.setTimer(name, node.params.retryMs);
  },

  onInsert: (node, state, tracer) => keep(state, [node.items + tracer]),

  onRetire(node, { cache }, item, substitute) {
    cache[cache.indexOf(item)] = substitute;
  },
};
