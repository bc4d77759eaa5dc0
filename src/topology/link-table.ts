import { quoted } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { grouped } from "../base/words.js";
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

export const longestOf = ({ delaysMs }: SiteLinks): number =>
  delaysMs.reduce((most, delayMs) => Math.max(most, delayMs), 0);

/** The delay and loss that a topology file gives the ways between nodes. */
export class LinkTable {
  readonly longestDelayMs: number;
  readonly hasLoss: boolean;

  /** The two have the same entries. They differ where a reply goes back over a one-way link, which nothing else may. */
  constructor(
    protected readonly topology: Topology,
    readonly requests: SiteLinks,
    readonly replies = requests,
  ) {
    const both = [...new Set([requests, replies])];
    this.longestDelayMs = Math.max(...both.map(longestOf));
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

  /** Throws if the table has no way for a datagram. The error completes "… failed at node N: ". */
  checkWay?(from: number, to: number, isRequest: boolean): void;

  roundTripMs(from: number, to: number): number {
    return this.requests.delaysMs[this.entry(from, to)] + this.replies.delaysMs[this.entry(to, from)];
  }
}

/** The table of a map that is too large to find paths in, for a protocol that may or may not keep to its neighbours. */
export class NeighboursOnlyTable extends LinkTable {
  /** `isLink` is by entry, and is 0 for the way back over a one-way link. */
  constructor(
    topology: Topology,
    links: SiteLinks,
    private readonly isLink: Uint8Array,
  ) {
    super(topology, links);
  }

  override checkWay(from: number, to: number, isRequest: boolean): void {
    const { topology } = this;
    const entry = this.entry(from, to);
    const site = topology.siteOf(to);
    const isUsable = this.isLink[entry] === 1 || !isRequest || site === topology.siteOf(from);
    if (this.requests.targets[entry] === site && isUsable) return;
    throw new Error(
      `it sent to ${quoted(topology.idOf(to))}, to which the topology file has no link from there, and paths are only found among ${grouped(LIMITS.routedSites)} sites. ` +
        "Send to neighbours only, use a smaller map, or remove topology.delay and topology.loss",
    );
  }
}
