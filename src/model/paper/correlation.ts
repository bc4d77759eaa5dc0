import type { RandomStream } from "../../base/random.js";
import { Layers, LAYERS_PER_WORD, type Contacts } from "../layers.js";
import type { Table } from "../table.js";

/** Pairs seen per round, which holds the noise of ρ near 0.003 whatever the size of the network. */
const PAIRS_PER_ROUND = 100_000;
const MOST_WORDS = 64;

/**
 * How alike the caches of partners are, by the model alone: one-bit layers stand for the ordinary items,
 * and the correlation that loss builds up among them feeds back into their own P_drop.
 */
export class PartnerCorrelation {
  /** ρ = (P(11)/x − x) / (1 − x), where x is the density of the layers. */
  rho = 0;
  private readonly words: Layers[];

  constructor(contacts: Contacts, density: number, random: RandomStream) {
    const { nodes } = contacts.topology;
    const words = Math.min(MOST_WORDS, Math.ceil(PAIRS_PER_ROUND / (nodes * LAYERS_PER_WORD)));
    this.words = Array.from({ length: words }, () => new Layers(contacts, random));
    for (const word of this.words) {
      for (let node = 0; node < nodes; node++) {
        for (let layer = 0; layer < LAYERS_PER_WORD; layer++)
          if (random.chance(density)) word.give(node, layer);
      }
    }
  }

  /** P_inx where a cache holds the share `uniform` of all items. */
  pInx(uniform: number): number {
    return Math.min(1, Math.max(0, uniform + (1 - uniform) * this.rho));
  }

  gossip(table: Table): void {
    let [all, held, shared] = [0, 0, 0];
    for (const word of this.words) {
      word.gossip(table);
      all += word.pairs.all;
      held += word.pairs.held;
      shared += word.pairs.shared;
    }
    // Layers that are all empty or all full say nothing, so the last value stands.
    if (held === 0 || held === all) return;
    const density = held / all;
    this.rho = (shared / held - density) / (1 - density);
  }
}
