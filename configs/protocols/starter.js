// A protocol to start from: each round, a node tells a random neighbour all the tracers that it knows.
// The handlers, and all that `node` has, are in docs/message-protocols.md of the gossiplab package.

/** @type {import("gossiplab").MessageProtocol<{ known: number[] }, number[]>} */
const protocol = {
  init: () => ({ known: [] }),

  // A tracer is a piece of news whose spread the collector follows.
  onInsert(node, state, tracer) {
    state.known.push(tracer);
  },

  onTick(node, state) {
    const peer = node.randomNeighbour();
    if (peer !== undefined && state.known.length > 0) node.send(peer, state.known);
  },

  onMessage(node, state, from, tracers) {
    const fresh = tracers.filter((tracer) => !state.known.includes(tracer));
    if (fresh.length === 0) node.emit("redundant", from);
    for (const tracer of fresh) node.learn(tracer);
    state.known.push(...fresh);
  },

  measure: (node, state) => ({ known: state.known.length }),
};

export default protocol;
