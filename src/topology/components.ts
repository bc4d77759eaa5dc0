import type { Topology } from "./topology.js";

/** Sizes of the connected components, largest first. An exchange moves items both ways, so direction is ignored. */
export function componentSizes(topology: Topology): number[] {
  if (topology.adjacency === null) return [topology.nodes];
  const parents = Int32Array.from({ length: topology.nodes }, (_, node) => node);
  const rootOf = (start: number): number => {
    let node = start;
    while (parents[node] !== node) node = parents[node] = parents[parents[node]];
    return node;
  };
  for (let node = 0; node < topology.nodes; node++) {
    for (let index = 0; index < topology.degree(node); index++) {
      parents[rootOf(topology.neighbour(node, index))] = rootOf(node);
    }
  }
  const sizes = new Int32Array(topology.nodes);
  for (let node = 0; node < topology.nodes; node++) sizes[rootOf(node)]++;
  return Array.from(sizes.filter((size) => size > 0)).sort((a, b) => b - a);
}
