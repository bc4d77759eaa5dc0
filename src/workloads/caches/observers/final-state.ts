import { createHash } from "node:crypto";
import { histogramOf, joined, sum } from "../../../base/totals.js";
import { combineDigests } from "../../../engine/trial.js";
import type { Adjacency } from "../../../topology/adjacency.js";
import { componentSizes } from "../../../topology/components.js";
import { Topology } from "../../../topology/topology.js";
import type { CacheExperiment } from "../experiment.js";
import type { Population } from "../nodes/population.js";

/** One worker's caches at the end of a trial. */
export interface FinalCaches {
  readonly digest: string;
  /** The copies of each item at the running nodes. */
  readonly copies: Int32Array;
  /** Where the items are the nodes: how many links each node has (−1 if it is down), and all of them end to end. */
  readonly links: { readonly degrees: Int32Array; readonly targets: Int32Array } | null;
}

/** The overlay of the running nodes. */
export interface Membership {
  /** `inDegree[k]` nodes have k links pointing at them. */
  readonly inDegree: number[];
  readonly deadLinks: number;
  readonly components: number;
}

export interface FinalState {
  readonly digest: string;
  readonly itemsAlive: number;
  /** `copies[k]` items have k copies. */
  readonly copies: number[];
  readonly membership: Membership | null;
  readonly overlay: Adjacency | null;
}

/** A cache is a set, so the digest takes its items in ascending order. */
export function digestOf({ caches, store }: Population): string {
  const hash = createHash("sha256");
  for (const cache of caches) {
    const items = cache.snapshot().sort();
    hash.update(Int32Array.of(items.length)).update(items);
    if (store.stamps !== null) hash.update(items.map((item) => cache.stampAt(cache.indexOf(item))));
  }
  return hash.digest("hex");
}

export function finalCachesOf(
  { scenario }: CacheExperiment,
  population: Population,
  down: Uint8Array,
): FinalCaches {
  const { caches, range } = population;
  const copies = population.copies((node) => down[node] === 0).slice(0, scenario.items ?? scenario.nodes);
  const digest = digestOf(population);
  if (scenario.items !== undefined) return { digest, copies, links: null };
  const degrees = Int32Array.from(caches, ({ size }, index) => (down[range.first + index] === 1 ? -1 : size));
  const targets = new Int32Array(sum(copies));
  let filled = 0;
  caches.forEach((cache, index) => {
    if (degrees[index] < 0) return;
    targets.set(cache.snapshot().sort(), filled);
    filled += cache.size;
  });
  return { digest, copies, links: { degrees, targets } };
}

function membershipOf(overlay: Adjacency, degrees: Int32Array, copies: Int32Array): Membership {
  const isUp = (node: number): boolean => degrees[node] >= 0;
  const { offsets, targets } = overlay;
  const living = Topology.from(degrees.length, (node) =>
    targets.subarray(offsets[node], offsets[node + 1]).filter(isUp),
  );
  const inDegrees = copies.filter((_, node) => isUp(node));
  const components = componentSizes(living).length - (degrees.length - inDegrees.length);
  return { inDegree: histogramOf(inDegrees), deadLinks: targets.length - living.links, components };
}

/** The workers' caches, in the order of their nodes. */
export function finalStateOf(parts: readonly FinalCaches[]): FinalState {
  const copies = parts[0].copies.map((_, item) =>
    parts.reduce((total, part) => total + part.copies[item], 0),
  );
  const counts = histogramOf(copies);
  const digest = combineDigests(parts.map((part) => part.digest));
  const state = { digest, itemsAlive: copies.length - counts[0], copies: counts };
  const links = parts.flatMap((part) => part.links ?? []);
  if (links.length === 0) return { ...state, membership: null, overlay: null };
  const degrees = joined(links.map((part) => part.degrees));
  const offsets = new Int32Array(degrees.length + 1);
  degrees.forEach((degree, node) => (offsets[node + 1] = offsets[node] + Math.max(0, degree)));
  const overlay = { offsets, targets: joined(links.map((part) => part.targets)) };
  return { ...state, membership: membershipOf(overlay, degrees, copies), overlay };
}
