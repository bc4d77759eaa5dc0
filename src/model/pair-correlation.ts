import type { LayerBlock } from "./layer-block.js";
import { ones } from "./layers.js";

/** The running means span half a round's pairs, and at least this many. */
const FEWEST_PAIRS = 100;

/**
 * How alike the caches of two partners are, from the correlation of their layers. A few hundred layers give a noisy
 * figure, so it counts only as far as pairs differ by more than that noise. The rest is the network's mean.
 */
export class PairCorrelation {
  /** Running means over the latest pairs. A pair's scale is the product of its SDs, so ρ is covariance over scale. */
  private covariance = 0;
  private scale = 0;
  private squaredScale = 0;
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
    const scale = Math.sqrt(ofA * (layers - ofA) * ofB * (layers - ofB)) / layers;

    const mean = this.scale > 0 ? this.covariance / this.scale : 0;
    const usual = Math.max(uniform, uniform + (1 - uniform) * mean);
    const noise = usual * (1 - usual);
    const residual = covariance - mean * scale;
    // The variance of ρ among the pairs, less what the layers' chance gives it.
    const spread = Math.max(0, this.squaredResidual - noise * this.scale) / (this.squaredScale || 1);
    const rho = mean + (spread > 0 && scale > 0 ? (spread * residual) / (spread * scale + noise) : 0);

    this.covariance += this.rate * (covariance - this.covariance);
    this.scale += this.rate * (scale - this.scale);
    this.squaredScale += this.rate * (scale ** 2 - this.squaredScale);
    this.squaredResidual += this.rate * (residual ** 2 - this.squaredResidual);
    return Math.min(1, Math.max(0, uniform + (1 - uniform) * rho));
  }
}
