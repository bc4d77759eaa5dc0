import { sum } from "../../base/totals.js";
import { REACH_MEMORY, type ItemCensus } from "../../collector/item-counts.js";
import { SplitTotals } from "../../collector/unevenness.js";
import { countLayers, LAYERS_PER_WORD, ones } from "../layers.js";

/** Counts the layers that stand for the ordinary items, as the collector counts the items. */
export class LayerCensus {
  /** For each block, what the nodes held at the latest censuses, in a ring. */
  private readonly earlier: Int32Array[];
  private readonly reachByNode: SplitTotals;
  private censuses = 0;

  /** Each of `blocks` has the words of one node after those of another. Nodes that are `down` count as empty. */
  constructor(
    private readonly blocks: readonly Int32Array[],
    private readonly down: Uint8Array,
  ) {
    this.earlier = blocks.map((held) => new Int32Array(held.length * REACH_MEMORY));
    this.reachByNode = new SplitTotals(down.length);
  }

  /** Call it before round 0, and after each round. */
  take(): ItemCensus {
    const { blocks, down } = this;
    const copies = new Int32Array((LAYERS_PER_WORD * sum(blocks.map(({ length }) => length))) / down.length);
    const reached = new Int32Array(copies.length);
    const totals = this.censuses > 0 ? this.reachByNode.partFor(this.censuses - 1) : null;
    const oldest = this.censuses++ % REACH_MEMORY;
    blocks.forEach((held, block) => {
      const [earlier, words] = [this.earlier[block], held.length / down.length];
      for (let node = 0, index = 0; node < down.length; node++) {
        for (let word = 0; word < words; word++, index++) {
          const layers = down[node] === 0 ? held[index] : 0;
          let fresh = layers;
          for (let age = 0; age < REACH_MEMORY; age++) fresh &= ~earlier[index * REACH_MEMORY + age];
          earlier[index * REACH_MEMORY + oldest] = layers;
          const first = (block * words + word) * LAYERS_PER_WORD;
          countLayers(layers, copies, first);
          countLayers(fresh, reached, first);
          if (totals !== null) totals[node] += ones(fresh);
        }
      }
    });
    return { copies, reached, reachByNode: this.reachByNode.sums() };
  }
}
