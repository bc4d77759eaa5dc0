import { ones } from "../layers.js";
import type { LayerBlock } from "./layer-block.js";

/** The running means span half a round's pairs, and at least this many. */
const FEWEST_PAIRS = 100;
const FEWEST_HELD = 16;

/** Whether a node holds, and lacks, enough layers for that. If not, all pairs get the mean. */
export const tellsPairsApart = (layers: number, density: number): boolean =>
  layers * density * (1 - density) >= FEWEST_HELD;

/**
 * How alike the caches of two partners are, from the correlation of their layers. A few hundred layers give a noisy
 * figure, so it counts in full only where pairs differ by as much as that noise. Otherwise it gives way to their mean.
 */
export class PairCorrelation {
  /** Running means over the latest pairs. A pair's scale is the product of its SDs, so ρ is covariance over scale. */
  private covariance = 0;
  private scale = 0;
  private squaredResidual = 0;
  private readonly rate: number;

  constructor(
    private readonly block: LayerBlock,
    nodes: number,
  ) {
    this.rate = 1 / Math.max(FEWEST_PAIRS, nodes / 2);
  }

  /** p = u + (1 − u) ρ, where a full cache holds the share u of all items. */
  pInx(a: number, b: number, uniform: number): number {
    const { held, words, layers } = this.block;
    let [ofA, ofB, shared] = [0, 0, 0];
    for (let word = 0; word < words; word++) {
      const first = held[a * words + word];
      const second = held[b * words + word];
      ofA += ones(first);
      ofB += ones(second);
      shared += ones(first & second);
    }
    const covariance = shared - (ofA * ofB) / layers;
    const varianceA = (ofA * (layers - ofA)) / layers;
    const varianceB = (ofB * (layers - ofB)) / layers;
    const isTelling = tellsPairsApart(layers, uniform);
    // With few layers to a node, the root of a product would be far too low on average.
    const scale = isTelling ? Math.sqrt(varianceA * varianceB) : (varianceA + varianceB) / 2;

    const mean = this.scale > 0 ? this.covariance / this.scale : 0;
    const residual = covariance - mean * scale;
    const usual = uniform + (1 - uniform) * Math.max(0, mean);
    const byChance = this.scale * usual * (1 - usual);
    const weight =
      isTelling && byChance > 0 ? Math.min(1, Math.max(0, this.squaredResidual / byChance - 1)) : 0;
    const rho = mean + (scale > 0 ? (weight * residual) / scale : 0);

    this.covariance += this.rate * (covariance - this.covariance);
    this.scale += this.rate * (scale - this.scale);
    this.squaredResidual += this.rate * (residual ** 2 - this.squaredResidual);
    return Math.min(1, Math.max(0, uniform + (1 - uniform) * rho));
  }
}
