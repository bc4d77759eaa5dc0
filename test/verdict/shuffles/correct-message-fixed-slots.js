// Correct: Shuffle on a fixed array of slots, with null for empty and tuples as messages.

const REQUEST = 0;
const REPLY = 1;

function shuffled(random, values) {
  const result = [...values];
  for (let i = result.length - 1; i > 0; i--) {
    const j = random.below(i + 1);
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}

const stored = (slots) => slots.filter((item) => item !== null);
const sample = (node, slots) => shuffled(node.random, stored(slots)).slice(0, node.exchangeSize);

function merge(node, slots, sent, received) {
  const empty = [];
  const reusable = [];
  slots.forEach((item, index) => {
    if (item === null) empty.push(index);
    else if (sent.includes(item) && !received.includes(item)) reusable.push(index);
  });
  const targets = [...empty, ...shuffled(node.random, reusable)];
  const incoming = shuffled(
    node.random,
    received.filter((item) => !slots.includes(item)),
  );
  for (let i = 0; i < Math.min(targets.length, incoming.length); i++) slots[targets[i]] = incoming[i];
}

export default {
  init(node) {
    const slots = Array.from({ length: node.cacheSize }, (_, index) => node.initialItems[index] ?? null);
    return { slots, id: 0, sent: null };
  },

  holds: (node, state) => stored(state.slots),

  onTick(node, state) {
    state.sent = null;
    const peer = node.randomNeighbour();
    if (peer === undefined) return;
    state.id += 1;
    state.sent = sample(node, state.slots);
    node.send(peer, [REQUEST, state.id, state.sent]);
  },

  onMessage(node, state, from, [type, id, items]) {
    if (type === REQUEST) {
      const reply = sample(node, state.slots);
      node.send(from, [REPLY, id, reply]);
      merge(node, state.slots, reply, items);
    } else if (state.sent !== null && id === state.id) {
      merge(node, state.slots, state.sent, items);
      state.sent = null;
    }
  },

  onInsert(node, { slots }, tracer) {
    const empty = slots.indexOf(null);
    slots[empty === -1 ? node.random.below(slots.length) : empty] = node.items + tracer;
  },

  onRetire(node, { slots }, item, substitute) {
    const index = slots.indexOf(item);
    if (index !== -1) slots[index] = substitute ?? null;
  },
};
