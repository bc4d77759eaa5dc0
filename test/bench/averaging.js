// The event loop's protocol, as a user would write it.
export const init = (node) => ({ estimate: node.random.fraction() });

export function onTick(node, { estimate }) {
  node.send(node.randomNeighbour(), { estimate });
}

export function onMessage(node, state, from, message) {
  if ("taken" in message) state.estimate -= message.taken;
  else {
    const taken = (message.estimate - state.estimate) / 2;
    state.estimate += taken;
    node.send(from, { taken });
  }
}

export const measure = (_node, { estimate }) => ({ estimate });
