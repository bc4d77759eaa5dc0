import TinyQueue from "tinyqueue";
import { InputError, quoted } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { grouped } from "../base/words.js";
import { entryOf, LinkTable, NeighboursOnlyTable, type SiteLinks } from "./link-table.js";
import type { Topology } from "./topology.js";

/** `direct`: linked sites use their link. `shortest`: all take the fastest path, as in Shadow. */
export const ROUTINGS = ["direct", "shortest"] as const;
export type Routing = (typeof ROUTINGS)[number];

/** Sums of delays that differ by less than this are equal, but for rounding. */
const SAME_TIME = 1e-7;
const SAME_SHARE = 1e-12;
/** The search for a detour only serves a notice, so it gives up after looking at this many links. */
const MOST_DETOUR_STEPS = 2e7;

interface SitePath {
  readonly site: number;
  /** The delay, or the number of hops in a file that has no delays. */
  readonly time: number;
  readonly delayMs: number;
  /** The share of datagrams that arrives. */
  readonly kept: number;
}

/** Of equally fast paths, the least lossy is the better. */
function isBetter(time: number, kept: number, than: Pick<SitePath, "time" | "kept">): boolean {
  return Math.abs(time - than.time) < SAME_TIME ? kept > than.kept + SAME_SHARE : time < than.time;
}

/** Finds the best paths over a file's links, each in its own direction. */
class Router {
  /** By entry: 1 for a link, and 0 for a site's own entry and for the way back over a one-way link. */
  readonly isLink: Uint8Array;
  private readonly hasDelays: boolean;

  constructor(
    sites: Topology,
    private readonly links: SiteLinks,
  ) {
    this.hasDelays = links.delaysMs.some((delayMs) => delayMs > 0);
    this.isLink = new Uint8Array(links.targets.length);
    for (let site = 0; site < sites.nodes; site++)
      for (let index = 0; index < sites.degree(site); index++)
        this.isLink[entryOf(links, site, sites.neighbour(site, index))] = 1;
  }

  timeOf(entry: number): number {
    return this.hasDelays ? this.links.delaysMs[entry] : 1;
  }

  /** Dijkstra's search. A site that cannot be reached has no path. */
  pathsFrom(start: number): (SitePath | undefined)[] {
    const { offsets, targets, delaysMs, losses } = this.links;
    const best = new Array<SitePath | undefined>(offsets.length - 1).fill(undefined);
    const queue = new TinyQueue<SitePath>([], (a, b) => a.time - b.time || b.kept - a.kept);
    queue.push((best[start] = { site: start, time: 0, delayMs: 0, kept: 1 }));
    for (let path; (path = queue.pop()) !== undefined;) {
      if (best[path.site] !== path) continue;
      for (let entry = offsets[path.site]; entry < offsets[path.site + 1]; entry++) {
        const [site, time] = [targets[entry], path.time + this.timeOf(entry)];
        const [known, kept] = [best[site], path.kept * (1 - losses[entry])];
        if (this.isLink[entry] === 0 || (known !== undefined && !isBetter(time, kept, known))) continue;
        queue.push((best[site] = { site, time, delayMs: path.delayMs + delaysMs[entry], kept }));
      }
    }
    return best;
  }
}

/** The ways between all pairs of sites. A pair with no path loses everything. */
function allPairs(topology: Topology, links: SiteLinks, routing: Routing): LinkTable {
  const sites = topology.sites.nodes;
  if (sites > LIMITS.routedSites) {
    const cause =
      routing === "shortest"
        ? "topology.routing: it asks for paths"
        : "topology: this protocol contacts nodes that the file does not link";
    throw new InputError(
      `${cause}, and paths are only found among ${grouped(LIMITS.routedSites)} sites. ` +
        "Use a smaller map, a full matrix with routing: direct, or no topology.delay and topology.loss.",
    );
  }
  const router = new Router(topology.sites, links);
  const requests = {
    offsets: new Int32Array(sites + 1).map((_, site) => site * sites),
    targets: new Int32Array(sites * sites).map((_, entry) => entry % sites),
    delaysMs: new Float64Array(sites * sites),
    losses: new Float64Array(sites * sites).fill(1),
  };
  for (let from = 0; from < sites; from++) {
    const isLinkedToAll = routing === "direct" && topology.sites.degree(from) === sites - 1;
    for (const path of isLinkedToAll ? [] : router.pathsFrom(from)) {
      if (path === undefined) continue;
      requests.delaysMs[from * sites + path.site] = path.delayMs;
      requests.losses[from * sites + path.site] = 1 - path.kept;
    }
  }
  const useLinks = (ways: SiteLinks, isUsed: (entry: number) => boolean): SiteLinks => {
    for (let from = 0; from < sites; from++)
      for (let entry = links.offsets[from]; entry < links.offsets[from + 1]; entry++) {
        if (links.targets[entry] !== from && !isUsed(entry)) continue;
        ways.delaysMs[from * sites + links.targets[entry]] = links.delaysMs[entry];
        ways.losses[from * sites + links.targets[entry]] = links.losses[entry];
      }
    return ways;
  };
  useLinks(requests, (entry) => routing === "direct" && router.isLink[entry] === 1);
  const hasOneWay = links.targets.length > topology.sites.links + sites;
  if (routing === "shortest" || !hasOneWay) return new LinkTable(topology, requests);
  const replies = { ...requests, delaysMs: requests.delaysMs.slice(), losses: requests.losses.slice() };
  return new LinkTable(
    topology,
    requests,
    useLinks(replies, () => true),
  );
}

/** Whom a protocol's nodes send to. Of a user's module or program, that shows only as it runs. */
export type Addressees = "neighbours" | "anyone" | "unknown";

export function linkTableOf(
  topology: Topology,
  links: SiteLinks,
  routing: Routing,
  contacts: Addressees,
): LinkTable {
  const { sites } = topology;
  if (routing === "shortest") return allPairs(topology, links, routing);
  if (contacts === "neighbours" || sites.isClique) return new LinkTable(topology, links);
  if (contacts === "anyone" || sites.nodes <= LIMITS.routedSites) return allPairs(topology, links, routing);
  return new NeighboursOnlyTable(topology, links, new Router(sites, links).isLink);
}

/** A notice of the first link that some path beats, for a map that may have been written for Shadow. */
export function detourNotices(sites: Topology, links: SiteLinks): string[] {
  const router = new Router(sites, links);
  const searched = Math.min(sites.nodes, Math.floor(MOST_DETOUR_STEPS / links.targets.length));
  for (let from = 0; from < searched && sites.nodes <= LIMITS.routedSites; from++) {
    const paths = router.pathsFrom(from);
    for (let entry = links.offsets[from]; entry < links.offsets[from + 1]; entry++) {
      const [path, time] = [paths[links.targets[entry]], router.timeOf(entry)];
      if (router.isLink[entry] === 0 || path === undefined) continue;
      if (!isBetter(path.time, path.kept, { time, kept: 1 - links.losses[entry] })) continue;
      const how = path.time < time - SAME_TIME ? "faster" : "as fast, and loses less";
      return [
        `topology.routing: ${quoted(sites.idOf(from))} sends to ${quoted(sites.idOf(path.site))} over their link, but a detour is ${how}, and Shadow would take it. Set topology.routing to shortest for that, or to direct.`,
      ];
    }
  }
  return [];
}
