// Shuffle as a cache module: copy it, change a rule, and see what the verdict makes of that.

/** @type {import("gossiplab").GossipProtocol} */
export default {
  transitions: "shuffle",
  choosePeer: (node) => node.randomNeighbour(),
  prepareMessage: (node) => node.pick(node.exchangeSize),
  // Keep all that is new, in place of items that were sent and did not come back.
  update: (node, sent, received) => node.replace(node.spare(sent, received), node.fresh(received)),
};
