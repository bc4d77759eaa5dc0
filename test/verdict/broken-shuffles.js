// Shuffles that are broken on purpose, as users' modules that claim Shuffle's table. They are sized for 400 nodes.
import { shuffleModel } from "#src/model/formulas/shuffle.js";

const [NODES, ITEMS] = [400, 500];

/** `rank` orders the items that may be evicted, lowest first. */
function updateBy(rank) {
  return (node, sent, received) => {
    const [held, returned] = [new Set(node.cache), new Set(received)];
    const fresh = received.filter((item) => !held.has(item));
    const spare = node.random.sample(sent, sent.length).filter((item) => !returned.has(item));
    const excess = Math.max(0, held.size + fresh.length - node.cacheSize);
    const evicted = new Set(spare.sort((a, b) => rank(a) - rank(b)).slice(0, excess));
    return [...node.cache.filter((item) => !evicted.has(item)), ...fresh].slice(0, node.cacheSize);
  };
}

const sample = ({ random, exchangeSize }, items) => random.sample(items, exchangeSize);

export const correct = {
  choosePeer: (node) => node.randomNeighbour(),
  prepareMessage: (node) => sample(node, node.cache),
  update: updateBy(() => 0),
  transitions: (parameters) => shuffleModel.transitions(parameters),
};

/** Another node from `first` up to `end`. */
function among({ id, random }, first, end) {
  const peer = first + random.below(end - first);
  return peer === id ? among({ id, random }, first, end) : peer;
}

const choosing = (choosePeer) => ({ ...correct, choosePeer });
const passingIf = (passes) => choosing((node) => (passes(node) ? undefined : node.randomNeighbour()));
const sending = (prepareMessage) => ({ ...correct, prepareMessage });
const withholding = (isWithheld) =>
  sending((node) =>
    sample(
      node,
      node.cache.filter((item) => !isWithheld(item, node)),
    ),
  );
const silentIf = (isSilent) => sending((node) => (isSilent(node) ? [] : sample(node, node.cache)));
const between =
  (first, end) =>
  ({ round }) =>
    round >= first && round < end;

/** Each with a check that must catch it, and what its scenario needs beside the quickstart's settings. */
export const BROKEN = {
  "a tenth of the nodes are isolated": [
    choosing((node) => (node.id < 40 ? undefined : among(node, 40, NODES))),
    "turns",
  ],
  "20 nodes are an island": [
    choosing((node) => (node.id < 20 ? among(node, 0, 20) : among(node, 20, NODES))),
    "partners",
  ],
  "a tenth never initiate": [passingIf(({ id }) => id < 40), "turns"],
  "all contacts go to 10 hubs": [choosing((node) => among(node, 0, 10)), "reach"],
  "gossip stops at round 75": [passingIf(between(75, Infinity)), "turnover"],
  "gossip pauses for 40 rounds": [passingIf(between(20, 60)), "turnover"],
  "25 items are evicted first": [{ ...correct, update: updateBy((item) => Number(item >= 25)) }, "copies"],

  "25 items are never sent": [withholding((item) => item < 25), "reach"],
  "25 items are evicted last": [{ ...correct, update: updateBy((item) => Number(item < 25)) }, "copies"],
  "new items are sent less often": [
    withholding((item, { random }) => item >= ITEMS && random.fraction() < 0.4),
    "transitions",
  ],
  "new items are held back for 8 rounds": [
    withholding((item, node) => item >= ITEMS && between(24, 32)(node)),
    "transitions",
  ],
  "new items are evicted last": [
    { ...correct, update: updateBy((item) => Number(item >= ITEMS)) },
    "transitions",
  ],
  "the latest arrivals are sent": [sending(({ cache, exchangeSize }) => cache.slice(-exchangeSize)), "reach"],
  "the oldest arrivals are sent": [
    sending(({ cache, exchangeSize }) => cache.slice(0, exchangeSize)),
    "reach",
  ],
  "a node never sends a tenth of the items": [withholding((item, { id }) => item % 10 === id % 10), "copies"],
  "8 nodes keep nothing that they receive": [
    {
      ...correct,
      update: (node, sent, received) => (node.id < 8 ? node.cache : correct.update(node, sent, received)),
    },
    "reach",
  ],
  "the network is two halves": [
    choosing((node) => (node.id < 200 ? among(node, 0, 200) : among(node, 200, NODES))),
    "partners",
  ],
  "a node keeps to its five nearest": [
    choosing(({ id, random }) => (id + 1 + random.below(5)) % NODES),
    "partners",
  ],
  "one contact in 200 leaves the grid": [
    choosing((node) => (node.random.below(200) === 0 ? among(node, 0, NODES) : node.randomNeighbour())),
    "partners",
    { topology: "grid" },
  ],
  "a node passes one turn in twenty": [passingIf(({ random }) => random.below(20) === 0), "turns"],
  "gossip pauses for 3 rounds": [passingIf(between(25, 28)), "turns"],
  "messages are empty for 4 rounds": [silentIf(between(25, 29)), "reach"],
  "hubs take all contacts for 16 rounds": [
    choosing((node) => (between(16, 32)(node) ? among(node, 0, 10) : node.randomNeighbour())),
    "reach",
  ],
};

const updating = (update) => ({ ...correct, update });
const receiving = (read) =>
  updating((node, sent, received) => correct.update(node, sent, read(received, node)));
const brokenIf =
  (isBroken, broken) =>
  (node, ...messages) =>
    (isBroken(node) ? broken : correct.update)(node, ...messages);
const dropping = (chance) =>
  receiving((items, { random }) => items.filter(() => random.fraction() >= chance));
const FIVE = [3, 91, 179, 250, 333];

/** Bugs that change the counts by little, each with what its diagnosis must say. */
export const SUBTLE = {
  "the sent items that were held longest are evicted": [
    updating((node, sent, received) => updateBy((item) => node.cache.indexOf(item))(node, sent, received)),
    /it evicts .* of those that it has held longest/,
  ],
  "the initiator skips the last item that it receives": [
    receiving((items, { role }) => (role === "initiator" ? items.slice(0, -1) : items)),
    /^The initiator keeps 98% of the new items that it receives, where Shuffle keeps all\..*none of those at index 49 of the message/,
  ],
  "five nodes read half of each message": [
    receiving((items, { id }) => (FIVE.includes(id) ? items.slice(0, 25) : items)),
    /At nodes 3, 91, 179, 250 and 333, a node keeps (49|50|51)% of the new items.*indexes 25 to 49 of the message/,
  ],
  "2% of the new items are dropped": [dropping(0.02), /A node keeps 98% of the new items that it receives/],

  "one new item in 10,000 is dropped": [dropping(1e-4), /A node keeps 99\.99% of the new items/],
  "one node forgets a message once": [
    receiving((items, { id, round }) => (id === 7 && round === 30 ? [] : items)),
    /At node 7, .* keeps .* The gap arises in round 30\./,
  ],
  "1% of the new items are dropped from round 100": [
    updating(brokenIf(({ round }) => round >= 100, dropping(0.01).update)),
    /From round 100, a node keeps 99% of the new items/,
  ],
  "item 42 is never stored": [
    receiving((items) => items.filter((item) => item !== 42)),
    /it keeps none of item 42/,
  ],
  "an item that came back may be evicted too": [
    updating((node, sent, received) =>
      correct.update(
        node,
        sent,
        received.filter((item) => !node.cache.includes(item)),
      ),
    ),
    /evicts .* of the items that it did not send, or got back, where Shuffle evicts none/,
  ],
  "one update in 100 evicts among all items": [
    updating(
      brokenIf(
        ({ random }) => random.below(100) === 0,
        (node, _, received) => correct.update(node, node.cache, received),
      ),
    ),
    /evicts .* of the items that it did not send, or got back, where Shuffle evicts none/,
  ],
  "the sent items that came last are evicted": [
    updating((node, sent, received) => updateBy((item) => -node.cache.indexOf(item))(node, sent, received)),
    /it evicts .* of those (that it has held longest|at indexes .* of the cache)/,
  ],
  "messages are one item short": [
    sending(({ random, cache, exchangeSize }) => random.sample(cache, exchangeSize - 1)),
    /A node sends 49% of the items that it holds, where Shuffle sends 50%/,
  ],
  "the last item of the cache is never sent": [
    sending((node) => sample(node, node.cache.slice(0, -1))),
    /it sends none of those at index 99 of the cache/,
  ],
  "three nodes never initiate": [
    passingIf(({ id }) => FIVE.slice(0, 3).includes(id)),
    /At nodes 3, 91 and 179, a node takes none of its turns/,
  ],
};

/** The source of a module that is one of these, from expressions for it and for its `transitions`. */
export function shuffleModule(expression, transitions = "correct.transitions") {
  return `import { BROKEN, correct, SUBTLE } from ${JSON.stringify(import.meta.url)};
export default { ...${expression}, transitions: ${transitions} };
`;
}
