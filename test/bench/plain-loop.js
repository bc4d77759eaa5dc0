// The baseline of simulated mode: Shuffle on a clique at the default sizes, with one stream, no faults and no collector.
const [NODES, ITEMS, HELD, SENT] = [2500, 500, 100, 50];
const slots = new Int32Array(NODES * HELD);
const marks = new Int32Array(ITEMS);
/** The items that the initiator sends, and then those that its partner does. */
const messages = new Int32Array(2 * SENT);
const newcomers = new Int32Array(SENT + 1);
const counters = Int32Array.of(0x2545f491, 0);
const [RANDOM, MARK] = [0, 1];

/** A linear congruential generator, whose upper bits will do for a benchmark. */
const step = (state) => (Math.imul(state, 1664525) + 1013904223) | 0;
const scaled = (state, bound) => Math.imul(state >>> 14, bound) >>> 18;

function pickMessage(first, offset) {
  let state = counters[RANDOM];
  for (let taken = 0; taken < SENT; taken++) {
    state = step(state);
    const picked = first + taken + scaled(state, HELD - taken);
    const item = slots[picked];
    slots[picked] = slots[first + taken];
    slots[first + taken] = item;
    messages[offset + taken] = item;
  }
  counters[RANDOM] = state;
}

function merge(first, offset) {
  const mark = (counters[MARK] += 2) | 0;
  for (let slot = first; slot < first + HELD; slot++) marks[slots[slot]] = mark;
  let count = 0;
  for (let index = offset; index < offset + SENT; index++) {
    const item = messages[index];
    newcomers[count] = item;
    count += +(marks[item] !== mark);
    marks[item] = mark + 1;
  }
  for (let slot = first, placed = 0; placed < count; slot++) {
    const item = slots[slot];
    const leaves = +(marks[item] === mark);
    slots[slot] = item ^ ((item ^ newcomers[placed]) & -leaves);
    placed += leaves;
  }
}

function playRound() {
  for (let node = 0; node < NODES; node++) {
    const peer = (node + 1 + scaled((counters[RANDOM] = step(counters[RANDOM])), NODES - 1)) % NODES;
    pickMessage(node * HELD, 0);
    pickMessage(peer * HELD, SENT);
    merge(peer * HELD, 0);
    merge(node * HELD, SENT);
  }
}

/** Gives exchanges a second. */
export function plainLoop(rounds) {
  slots.forEach((_, slot) => (slots[slot] = (slot * 7 + Math.floor(slot / HELD)) % ITEMS));
  const startMs = performance.now();
  for (let round = 0; round < rounds; round++) playRound();
  const seconds = (performance.now() - startMs) / 1000;
  if (new Set(slots).size !== ITEMS) throw new Error("The plain loop has lost an item.");
  return (NODES * rounds) / seconds;
}
