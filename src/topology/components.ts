import { grouped, percent } from "../base/words.js";
import type { Topology } from "./topology.js";

/**
 * Sizes of the connected components, largest first. An exchange moves items both ways, so direction is ignored.
 * Sites on different `sides` count as unlinked, except in a clique.
 */
export function componentSizes(topology: Topology, sides: readonly number[] | null = null): number[] {
  if (topology.isClique) return [topology.nodes];
  const { sites } = topology;
  const parents = Int32Array.from({ length: sites.nodes }, (_, site) => site);
  const rootOf = (start: number): number => {
    let site = start;
    while (parents[site] !== site) site = parents[site] = parents[parents[site]];
    return site;
  };
  for (let site = 0; site < sites.nodes; site++)
    for (let index = 0; index < sites.degree(site); index++) {
      const neighbour = sites.neighbour(site, index);
      if (sides?.[neighbour] === sides?.[site]) parents[rootOf(neighbour)] = rootOf(site);
    }

  const sizes = new Int32Array(sites.nodes);
  for (let site = 0; site < sites.nodes; site++) sizes[rootOf(site)] += topology.nodesAt(site);
  return Array.from(sizes.filter((size) => size > 0)).sort((a, b) => b - a);
}

/** Warnings about what the shape of the graph alone keeps a run from reaching. */
export function reachNotices(topology: Topology): string[] {
  const { nodes } = topology;
  const notices: string[] = [];
  const sizes = componentSizes(topology);
  if (sizes.length > 1) {
    const meanReach = sizes.reduce((sum, size) => sum + size * size, 0) / nodes;
    notices.push(
      `The topology is disconnected: it has ${grouped(sizes.length)} components. Over its links, coverage can reach ` +
        `at most ${grouped(sizes[0])} of ${grouped(nodes)} nodes (${percent(sizes[0] / nodes, 4)}), ` +
        `and ${percent(meanReach / nodes, 4)} on average from a random node.`,
    );
  }
  let silent = 0;
  for (let node = 0; node < nodes; node++) silent += Number(topology.degree(node) === 0);
  if (silent > 0 && nodes > 1)
    notices.push(
      `No link leads out of ${grouped(silent)} of the ${grouped(nodes)} nodes, so they have no neighbour to contact.`,
    );

  return notices;
}
