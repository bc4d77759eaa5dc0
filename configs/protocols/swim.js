// SWIM (Das, Gupta and Motivala, 2002). Each round a node pings another, and with no ack asks k helpers to. With no ack
// by its next turn, it accuses that node. With `suspicion`, the accused has so many milliseconds to refute that.
// News rides on the pings and acks. Failed nodes are still probed, so that one which comes back is found.
const RANKS = { alive: 0, suspect: 1, failed: 2 };
const NEWS = { perMessage: 6, sends: 15 };

const memberOf = (state, id) => state.members[id] ?? { id, status: "alive", incarnation: 0 };

// It changes the list in place: a new list for each message would fill the heap of a large run with old ones.
function dropNews(state, id) {
  const index = state.news.findIndex((entry) => entry.id === id);
  if (index >= 0) state.news.splice(index, 1);
}

function send(node, state, to, message) {
  const news = state.news.sort((a, b) => a.sends - b.sends).slice(0, NEWS.perMessage);
  for (const entry of news) if (++entry.sends >= NEWS.sends) dropNews(state, entry.id);
  // A node that is thought dead must hear so, to refute it.
  node.send(to, { ...message, news: [memberOf(state, to), ...news.map(({ id }) => memberOf(state, id))] });
}

function believe(node, state, { id, status, incarnation }) {
  const known = memberOf(state, id);
  if ((incarnation - known.incarnation || RANKS[status] - RANKS[known.status]) <= 0) return;
  const isRefuted = id === node.id && status !== "alive";
  state.members[id] = isRefuted
    ? { id, status: "alive", incarnation: incarnation + 1 }
    : { id, status, incarnation };
  dropNews(state, id);
  state.news.unshift({ id, sends: 0 });
  if (isRefuted) return;
  if (status === "failed") node.emit("failed", id);
  if (status === "suspect") node.setTimer(String(id), node.params.suspicion);
}

export default {
  init: () => ({ members: {}, news: [], probe: null, tickedAt: 0 }),

  onTick(node, state) {
    // A probe from before this node's own crash or pause shows nothing.
    if (state.probe !== null && node.now - state.tickedAt < 1.5 * node.periodMs) {
      const { target } = state.probe;
      node.emit("accused", target);
      believe(node, state, {
        ...memberOf(state, target),
        status: node.params.suspicion > 0 ? "suspect" : "failed",
      });
    }
    state.tickedAt = node.now;
    const target = node.randomNeighbour();
    if (target === undefined) return;
    state.probe = { origin: node.id, target, round: node.round };
    send(node, state, target, { type: "ping", probe: state.probe });
    node.setTimer("ping", node.params.ackMs);
  },

  onTimer(node, state, name) {
    const { probe } = state;
    if (name !== "ping") {
      const member = memberOf(state, Number(name));
      if (member.status === "suspect") believe(node, state, { ...member, status: "failed" });
    } else if (probe !== null) {
      const isUnfit = new Uint8Array(node.nodes);
      for (const { id, status } of Object.values(state.members)) isUnfit[id] = status !== "alive";
      const helpers = node.neighbours().filter((id) => id !== probe.target && !isUnfit[id]);
      for (const helper of node.random.sample(helpers, node.params.k))
        send(node, state, helper, { type: "ping", probe });
    }
  },

  // A helper passes the ping on to the target, and the ack back to the origin.
  onMessage(node, state, from, { type, probe, news }) {
    for (const member of news) believe(node, state, member);
    if (type === "ping" && node.id === probe.target) send(node, state, from, { type: "ack", probe });
    else if (node.id !== probe.origin)
      send(node, state, type === "ping" ? probe.target : probe.origin, { type, probe });
    else if (probe.round === state.probe?.round) state.probe = null;
  },
};
