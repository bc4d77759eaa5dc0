import type { Topology } from "./topology.js";

/** Sizes of the connected components, largest first. An exchange moves items both ways, so direction is ignored. */
export function componentSizes(topology: Topology): number[] {
  if (topology.isClique) return [topology.nodes];
  const { sites } = topology;
  const parents = Int32Array.from({ length: sites.nodes }, (_, site) => site);
  const rootOf = (start: number): number => {
    let site = start;
    while (parents[site] !== site) site = parents[site] = parents[parents[site]];
    return site;
  };
  for (let site = 0; site < sites.nodes; site++) {
    for (let index = 0; index < sites.degree(site); index++) {
      parents[rootOf(sites.neighbour(site, index))] = rootOf(site);
    }
  }
  const sizes = new Int32Array(sites.nodes);
  for (let site = 0; site < sites.nodes; site++) sizes[rootOf(site)] += topology.nodesAt(site);
  return Array.from(sizes.filter((size) => size > 0)).sort((a, b) => b - a);
}
