import test from "ava";
import { RandomStream } from "#src/base/random.js";
import { countAllLayers, countLayers } from "#src/model/layers.js";
import { heldAfter, useTable } from "#src/model/outcomes.js";
import { near } from "../support/numbers.js";

const DRAWS = 2 ** 15;
const NOBODY = [1, 0, 0, 0];
const SHUFFLE = [NOBODY, [0, 0.5, 4 / 9, 1 / 18], [0, 4 / 9, 0.5, 1 / 18], [0, 2 / 9, 2 / 9, 5 / 9]];
const OTHER = [NOBODY, [0.7, 0.1, 0, 0.2], [0, 0, 1, 0], [0.25, 0.25, 0.5, 0]];

/** The shares of the states that follow `state` in one layer, over all draws. Its neighbours are in the opposite state. */
function rowOf(state, layer) {
  const word = (bit) => (bit === 1 ? 1 << layer : ~(1 << layer));
  const row = [0, 0, 0, 0];
  for (let draw = 0; draw < DRAWS; draw++) {
    const [a, b] = [0, 1].map(
      (side) => (heldAfter(side, word(state >> 1), word(state & 1), draw) >> layer) & 1,
    );
    row[2 * a + b] += 1 / DRAWS;
  }
  return row;
}

test("each layer follows the table in use, whichever came before, and never takes a step that has no chance", (t) => {
  const random = new RandomStream([1, 2]);
  for (const table of [SHUFFLE, OTHER, SHUFFLE]) {
    useTable(table, random);
    for (const layer of [0, 13, 31])
      table.forEach((wanted, state) => {
        const row = rowOf(state, layer);
        near(t, row, wanted, 1 / DRAWS);
        t.true(wanted.every((chance, next) => chance > 0 || row[next] === 0));
      });
  }
});

test("a chance that is too small for the pool is right on average", (t) => {
  const chance = 0.25 / DRAWS;
  const random = new RandomStream([3, 4]);
  const fillings = 400;
  let lost = 0;
  for (let filling = 0; filling < fillings; filling++) {
    useTable([NOBODY, [chance, 1 - chance, 0, 0], ...SHUFFLE.slice(2)], random);
    for (let draw = 0; draw < DRAWS; draw += 32) lost += Number(heldAfter(1, 0, -1, draw) !== -1);
  }
  near(t, lost / fillings, 0.25, 0.07);
});

test("layers are counted alike in bulk and one by one", (t) => {
  const random = new RandomStream([5, 6]);
  for (const words of [new Int32Array(46).fill(-1), new Int32Array(100).map(() => random.bits())]) {
    const inBulk = new Int32Array(64);
    const singly = new Int32Array(64);
    countAllLayers(words, inBulk, 32);
    for (const word of words) countLayers(word, singly, 32);
    t.deepEqual(inBulk, singly);
  }
});
