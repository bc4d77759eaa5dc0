import { nodeIn, type Exchange } from "../nodes/exchange.js";
import type { Population } from "../nodes/population.js";
import type { Role } from "../protocols/protocol.js";

/**
 * A census may catch an exchange half done: its reply is on its way, or its other end is in a worker that counts
 * a moment later. Copies would then seem to come and go. These corrections make each census count exactly the
 * exchanges that began before it.
 */
export class CensusCorrections {
  /** The round that this worker is in. */
  round = -1;
  /** By the round at whose end the census is taken, and by item. */
  private readonly corrections = new Map<number, Int32Array>();
  private firstOpenRound = 0;

  constructor(private readonly population: Population) {}

  /** Call it with −1 before an update, and with 1 after it. */
  count(exchange: Exchange, role: Role, sign: -1 | 1): void {
    if (exchange.round === this.round) return;
    const { population } = this;
    const cache = population.cacheOf(nodeIn(exchange, role));
    // A late update is missing from the censuses in between, and an early one is in them too soon.
    const change = exchange.round < this.round ? sign : -sign;
    const first = Math.max(this.firstOpenRound, Math.min(exchange.round, this.round));
    const end = Math.max(exchange.round, this.round);
    for (let round = first; round < end; round++) {
      const copies = this.corrections.get(round) ?? new Int32Array(population.store.shape.itemIds);
      this.corrections.set(round, copies);
      for (let slot = 0; slot < cache.size; slot++) copies[cache.itemAt(slot)] += change;
    }
  }

  /** By item. Null if the census at the end of `round` needs none. */
  close(round: number): Int32Array | null {
    const copies = this.corrections.get(round) ?? null;
    this.corrections.delete(round);
    this.firstOpenRound = round + 1;
    return copies;
  }
}
