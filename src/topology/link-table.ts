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

/** The delay and loss that a topology file gives the ways between nodes. */
export class LinkTable {
  readonly longestDelayMs: number;
  readonly hasLoss: boolean;

  /** The two have the same entries. They differ where a reply goes back over a one-way link, which nothing else may. */
  constructor(
    private readonly topology: Topology,
    readonly requests: SiteLinks,
    readonly replies = requests,
  ) {
    const both = [...new Set([requests, replies])];
    this.longestDelayMs = Math.max(
      ...both.map(({ delaysMs }) => delaysMs.reduce((most, delayMs) => Math.max(most, delayMs), 0)),
    );
    this.hasLoss = both.some(({ losses }) => losses.some((loss) => loss > 0));
  }

  /** False if the file's values are all 0. */
  get isActive(): boolean {
    return this.hasLoss || this.longestDelayMs > 0;
  }

  /** The place in `requests` and `replies` of the way from one node to another. */
  entry(from: number, to: number): number {
    return entryOf(this.requests, this.topology.siteOf(from), this.topology.siteOf(to));
  }

  roundTripMs(from: number, to: number): number {
    return this.requests.delaysMs[this.entry(from, to)] + this.replies.delaysMs[this.entry(to, from)];
  }
}
