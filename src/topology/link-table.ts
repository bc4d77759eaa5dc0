import TinyQueue from "tinyqueue";
import { InputError } from "../base/errors.js";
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

  /** The round trip of each pair of sites that may exchange datagrams. */
  *roundTripsMs(): Iterable<number> {
    const { offsets, targets, delaysMs } = this.values;
    for (let site = 0; site < offsets.length - 1; site++)
      for (let entry = offsets[site]; entry < offsets[site + 1] && targets[entry] <= site; entry++)
        if (targets[entry] < site || this.topology.nodesAt(site) > 1)
          yield delaysMs[entry] + delaysMs[entryOf(this.values, targets[entry], site)];
  }
}

interface SitePath {
  readonly site: number;
  readonly delayMs: number;
  readonly hops: number;
  readonly kept: number;
}

const byCost = (a: SitePath, b: SitePath): number =>
  a.delayMs - b.delayMs || a.hops - b.hops || b.kept - a.kept || a.site - b.site;

/** Dijkstra's search, by delay and then by hops. */
function routesFrom(start: number, { offsets, targets, delaysMs, losses }: SiteLinks): Map<number, SitePath> {
  const best = new Map([[start, { site: start, delayMs: 0, hops: 0, kept: 1 }]]);
  const queue = new TinyQueue([...best.values()], byCost);
  for (let route; (route = queue.pop()) !== undefined;) {
    if (best.get(route.site) !== route) continue;
    for (let entry = offsets[route.site]; entry < offsets[route.site + 1]; entry++) {
      const [site, delayMs] = [targets[entry], route.delayMs + delaysMs[entry]];
      const known = best.get(site);
      if (known !== undefined && known.delayMs < delayMs) continue;
      const longer = { site, delayMs, hops: route.hops + 1, kept: route.kept * (1 - losses[entry]) };
      if (known !== undefined && byCost(longer, known) >= 0) continue;
      best.set(site, longer);
      queue.push(longer);
    }
  }
  return best;
}

/**
 * For protocols that contact any node. Two sites with no link get the delay and loss of the fastest path between
 * them, and with no path they lose everything.
 */
export function withRoutes(links: SiteLinks): SiteLinks {
  const sites = links.offsets.length - 1;
  if (links.targets.length === sites * sites) return links;
  if (sites > LIMITS.routedSites)
    throw new InputError(
      `topology: this protocol contacts nodes that the file does not link, and paths are only found among ${grouped(LIMITS.routedSites)} sites. ` +
        "Use a smaller map, a full matrix, or no topology.delay and topology.loss.",
    );

  const delaysMs = new Float64Array(sites * sites);
  const losses = new Float64Array(sites * sites).fill(1);
  for (let from = 0; from < sites; from++) {
    const [first, end] = [links.offsets[from], links.offsets[from + 1]];
    for (const { site, delayMs, kept } of end - first === sites ? [] : routesFrom(from, links).values()) {
      delaysMs[from * sites + site] = delayMs;
      losses[from * sites + site] = 1 - kept;
    }
    for (let entry = first; entry < end; entry++) {
      delaysMs[from * sites + links.targets[entry]] = links.delaysMs[entry];
      losses[from * sites + links.targets[entry]] = links.losses[entry];
    }
  }
  const offsets = new Int32Array(sites + 1).map((_, site) => site * sites);
  const pairs = new Int32Array(sites * sites).map((_, entry) => entry % sites);
  return { offsets, targets: pairs, delaysMs, losses };
}
