import type { Topology } from "../topology/topology.js";
import type { MapShape } from "./api.js";

/** More would be a blur on any screen. */
const MOST_LINKS = 10_000;

export function mapShapeOf(topology: Topology): MapShape {
  const { nodes, details } = topology;
  const linksFrom = (node: number): [number, number][] =>
    Array.from({ length: topology.degree(node) }, (_, index) => [node, topology.neighbour(node, index)]);
  const isDrawable = topology.links <= MOST_LINKS;
  return {
    nodes,
    columns: details.columns ?? null,
    ids: details.ids ?? null,
    labels: details.labels ?? null,
    links: isDrawable ? Array.from({ length: nodes }, (_, node) => linksFrom(node)).flat() : null,
  };
}
