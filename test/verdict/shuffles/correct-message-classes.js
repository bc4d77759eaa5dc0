// Correct: Shuffle as a Peer class that owns a Cache class, with thin handlers around them.

function takeRandom(random, list) {
  return list.splice(random.below(list.length), 1)[0];
}

class Cache {
  constructor(items, capacity) {
    this.items = [...items];
    this.capacity = capacity;
  }

  get full() {
    return this.items.length >= this.capacity;
  }

  sample(random, count) {
    const pool = [...this.items];
    return Array.from({ length: Math.min(count, pool.length) }, () => takeRandom(random, pool));
  }

  remove(item) {
    this.items = this.items.filter((each) => each !== item);
  }

  merge(random, sent, received) {
    const victims = sent.filter((item) => this.items.includes(item) && !received.includes(item));
    const incoming = received.filter((item) => !this.items.includes(item));
    while (incoming.length > 0 && (!this.full || victims.length > 0)) {
      if (this.full) this.remove(takeRandom(random, victims));
      this.items.push(takeRandom(random, incoming));
    }
  }
}

class Peer {
  constructor(node) {
    this.cache = new Cache(node.initialItems, node.cacheSize);
    this.pending = null;
    this.requests = 0;
  }

  start(node) {
    this.pending = null;
    const to = node.randomNeighbour();
    if (to === undefined) return;
    const id = ++this.requests;
    const items = this.cache.sample(node.random, node.exchangeSize);
    this.pending = { to, id, items };
    node.send(to, { type: "request", id, items });
  }

  receive(node, from, { type, id, items }) {
    if (type === "request") {
      const reply = this.cache.sample(node.random, node.exchangeSize);
      node.send(from, { type: "reply", id, items: reply });
      this.cache.merge(node.random, reply, items);
    } else if (this.pending?.id === id && this.pending.to === from) {
      this.cache.merge(node.random, this.pending.items, items);
      this.pending = null;
    }
  }
}

export default {
  init: (node) => new Peer(node),
  holds: (node, peer) => peer.cache.items,

  onTick(node, peer) {
    peer.start(node);
  },

  onMessage(node, peer, from, message) {
    peer.receive(node, from, message);
  },

  onInsert(node, { cache }, tracer) {
    if (cache.full) takeRandom(node.random, cache.items);
    cache.items.push(node.items + tracer);
  },

  onRetire(node, { cache }, item, substitute) {
    if (!cache.items.includes(item)) return;
    cache.remove(item);
    if (substitute !== undefined) cache.items.push(substitute);
  },
};
