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

/** The source of a module that is one of these, from expressions for it and for its `transitions`. */
export function shuffleModule(expression, transitions = "correct.transitions") {
  return `import { BROKEN, correct } from ${JSON.stringify(import.meta.url)};
export default { ...${expression}, transitions: ${transitions} };
`;
}
