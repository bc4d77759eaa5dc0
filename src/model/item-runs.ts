import type { RandomStream } from "../random/stream.js";
import { REACH_MEMORY, type ItemCensus } from "../statistics/item-counts.js";
import { SplitTotals } from "../statistics/unevenness.js";
import { countLayers, Layers, LAYERS_PER_WORD, ones, type Contacts } from "./layers.js";
import type { PairTransitions } from "./pair-model.js";
import { gossipAll } from "./spread-runs.js";
import type { Loss } from "./table.js";

/** How the ordinary items lie before the first round. */
export interface ItemStart {
  /** The mean for one item. */
  readonly copies: number;
  /** Whether each item is a link to a node that publishes it. */
  readonly published: boolean;
}

/** Runs of the one-bit model that stand for the ordinary items, which are everywhere from the start. */
export class ItemRuns {
  private readonly words: Layers[];
  /** For each word, what the nodes held at the latest censuses, in a ring. */
  private readonly earlier: Int32Array[];
  private readonly reachByNode: SplitTotals;
  private censuses = 0;

  /** `runs` is rounded up to whole words. */
  constructor(runs: number, contacts: Contacts, random: RandomStream, { copies, published }: ItemStart) {
    const { nodes } = contacts.topology;
    this.words = Array.from(
      { length: Math.ceil(runs / LAYERS_PER_WORD) },
      () => new Layers(contacts, random),
    );
    this.earlier = this.words.map(() => new Int32Array(nodes * REACH_MEMORY));
    this.reachByNode = new SplitTotals(nodes);
    // One node publishes the item or is dealt its first copy, and the others hold it by chance.
    const chance = (published ? copies : copies - 1) / (nodes - 1);
    const stride = (): number => 1 + Math.floor(Math.log1p(-random.fraction()) / Math.log1p(-chance));
    for (const word of this.words) {
      for (let layer = 0; layer < LAYERS_PER_WORD; layer++) {
        const first = random.below(nodes);
        if (published) word.appointPublisher(first, layer);
        else word.give(first, layer);
        for (let offset = stride(); chance > 0 && offset < nodes; offset += stride())
          word.give((first + offset) % nodes, layer);
      }
    }
  }

  gossip(transitions: PairTransitions, loss: Loss): void {
    gossipAll(this.words, transitions, loss);
  }

  /** Call it before round 0, and after each round. */
  census(): ItemCensus {
    const copies = new Int32Array(this.words.length * LAYERS_PER_WORD);
    const reached = new Int32Array(copies.length);
    const totals = this.censuses > 0 ? this.reachByNode.partFor(this.censuses - 1) : null;
    const oldest = this.censuses++ % REACH_MEMORY;
    this.words.forEach((word, index) => {
      const [{ held }, earlier] = [word, this.earlier[index]];
      const arrivals = new Int32Array(LAYERS_PER_WORD);
      for (let node = 0; node < held.length; node++) {
        let fresh = held[node];
        for (let age = 0; age < REACH_MEMORY; age++) fresh &= ~earlier[node * REACH_MEMORY + age];
        earlier[node * REACH_MEMORY + oldest] = held[node];
        countLayers(fresh, arrivals);
        if (totals !== null) totals[node] += ones(fresh);
      }
      copies.set(word.replication(), index * LAYERS_PER_WORD);
      reached.set(arrivals, index * LAYERS_PER_WORD);
    });
    return { copies, reached, reachByNode: this.reachByNode.sums() };
  }
}
