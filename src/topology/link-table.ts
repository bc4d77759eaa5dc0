import { lastAtOrBelow, type Adjacency } from "./adjacency.js";
import type { Topology } from "./topology.js";

/** One-way delay and loss between sites. Each link has an entry for either way, and each site one for itself. */
export interface SiteLinks extends Adjacency {
  readonly delaysMs: Float64Array;
  readonly losses: Float64Array;
}

export function entryOf({ offsets, targets }: Adjacency, from: number, to: number): number {
  const isFullRow = offsets[from + 1] - offsets[from] === offsets.length - 1;
  return isFullRow ? offsets[from] + to : lastAtOrBelow(targets, offsets[from], offsets[from + 1], to);
}

/** The delay and loss that a topology file gives its links. */
export class LinkTable {
  readonly longestDelayMs: number;
  readonly hasLoss: boolean;

  constructor(
    private readonly topology: Topology,
    readonly values: SiteLinks,
  ) {
    this.longestDelayMs = values.delaysMs.reduce((most, delayMs) => Math.max(most, delayMs), 0);
    this.hasLoss = values.losses.some((loss) => loss > 0);
  }

  /** False if the file's values are all 0. */
  get isActive(): boolean {
    return this.hasLoss || this.longestDelayMs > 0;
  }

  /** The place in `values` of the way from one node to another. */
  entry(from: number, to: number): number {
    return entryOf(this.values, this.topology.siteOf(from), this.topology.siteOf(to));
  }

  /** One for each pair of sites that may exchange datagrams. */
  *roundTripsMs(): Iterable<number> {
    const { offsets, targets, delaysMs } = this.values;
    for (let site = 0; site < offsets.length - 1; site++) {
      for (let entry = offsets[site]; entry < offsets[site + 1] && targets[entry] <= site; entry++) {
        if (targets[entry] < site || this.topology.nodesAt(site) > 1)
          yield delaysMs[entry] + delaysMs[entryOf(this.values, targets[entry], site)];
      }
    }
  }
}
