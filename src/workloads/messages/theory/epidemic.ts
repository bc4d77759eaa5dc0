import { RandomStream } from "../../../base/random.js";
import { streamKey, WHOLE_RUN } from "../../../base/random-key.js";
import type { Loss } from "../../../model/table.js";
import { NO_NODE, type Topology } from "../../../topology/topology.js";

/** The pairwise table of anti-entropy: the chances of 10 → 11 and of 01 → 11. Nothing else ever changes. */
export function epidemicTable(
  style: "push" | "pull" | "push-pull",
  loss: Loss,
): [push: number, pull: number] {
  const served = 1 - loss.request;
  return [style === "pull" ? 0 : served, style === "push" ? 0 : served * (1 - loss.reply)];
}

/** Independent runs of that table, with one bit for each node, each from one informed node. */
export class EpidemicRuns {
  /** By run. */
  readonly informed: number[];
  private readonly bits: Uint8Array[];
  private readonly random: RandomStream;

  constructor(
    private readonly topology: Topology,
    private readonly order: Int32Array,
    seed: number,
    runs: number,
  ) {
    this.random = new RandomStream(streamKey(seed, WHOLE_RUN, "epidemic model"));
    this.bits = Array.from({ length: runs }, () => new Uint8Array(topology.nodes));
    for (const bits of this.bits) bits[this.random.below(topology.nodes)] = 1;
    this.informed = this.bits.map(() => 1);
  }

  playRound([push, pull]: readonly [number, number]): void {
    const { topology, random, informed } = this;
    this.bits.forEach((bits, run) => {
      if (informed[run] === topology.nodes) return;
      for (const node of this.order) {
        const peer = topology.randomNeighbour(node, random);
        if (peer === NO_NODE || bits[node] === bits[peer]) continue;
        if (!random.chance(bits[node] === 1 ? push : pull)) continue;
        bits[node] = bits[peer] = 1;
        informed[run]++;
      }
    });
  }
}
