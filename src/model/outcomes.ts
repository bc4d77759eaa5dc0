// What an exchange does in 32 runs of the one-bit model, at the price of one random number. For each state, a pool has
// outcomes in the proportions of that state's row of the table, in a shuffled order. An exchange takes 32 neighbours from
// it. Each run then gets an outcome that is uniform over the pool and independent of its earlier ones, as the model asks.
import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import type { Table } from "./table.js";

const POOL_WORDS = 1024;
const POOL_SIZE = 32 * POOL_WORDS;
/** A word of the pool has two for each of the states 01, 10 and 11: the initiator's bits afterwards, and its partner's. */
const STRIDE = 6;
const POOL = new Int32Array(POOL_WORDS * STRIDE);
/** By state: the three ranks at which its outcome goes from 00 to 01, to 10 and to 11. An empty pool has only 00. */
const CUTS = new Int32Array(9).fill(POOL_SIZE);
/** By rank: its place in the pool. */
let places: Int32Array | undefined;

/** Moves a cut, which changes only the outcomes that it passes. */
function moveCut(state: number, cut: number, to: number): void {
  places ??= new RandomStream(streamKey(0, WHOLE_RUN, "outcomes")).permutation(POOL_SIZE);
  const from = CUTS[3 * state + cut];
  CUTS[3 * state + cut] = to;
  for (let rank = Math.min(from, to), end = Math.max(from, to); rank < end; rank++) {
    const index = (places[rank] >> 5) * STRIDE + 2 * state;
    const bit = 1 << (places[rank] & 31);
    // The partner's bit changes at each cut, and the initiator's at the middle one.
    POOL[index + 1] ^= bit;
    if (cut === 1) POOL[index] ^= bit;
  }
}

/** Fills the thread's one pool from `table`. Shares are rounded at random, so that even a tiny chance is right on average. */
export function useTable(table: Table, random: RandomStream): void {
  const rounding = random.fraction();
  for (let state = 0; state < 3; state++) {
    const row = table[state + 1];
    const total = row[0] + row[1] + row[2] + row[3];
    let cumulative = 0;
    for (let cut = 0; cut < 3; cut++) {
      cumulative += row[cut];
      moveCut(state, cut, ((cumulative / total) * POOL_SIZE + rounding) | 0);
    }
  }
}

/**
 * The runs in which one side holds the item after an exchange: 0 for the initiator, and 1 for its partner. `a` and `b`
 * are those in which each held it before, and `draw` is 32 random bits, the same for both sides.
 */
export function heldAfter(side: 0 | 1, a: number, b: number, draw: number): number {
  const index = (Math.imul((draw >> 5) & (POOL_WORDS - 1), STRIDE) + side) | 0;
  // The low five bits of the draw rotate the pool's word, so that each run may meet any of its places.
  const x = (a << draw) | (a >>> -draw);
  const y = (b << draw) | (b >>> -draw);
  const after = (~x & y & POOL[index]) | (x & ~y & POOL[(index + 2) | 0]) | (x & y & POOL[(index + 4) | 0]);
  return (after >>> draw) | (after << -draw);
}
