import type { Topology } from "../topology/topology.js";

/** More would be a blur on any screen. */
const MOST_LINKS = 10_000;

/** What a map needs of a topology. Nodes are numbered as in a map's states. */
export interface MapShape {
  readonly nodes: number;
  /** Set when the nodes lie on a lattice, row after row. */
  readonly columns: number | null;
  /** Null where a node's id is its number. */
  readonly ids: readonly string[] | null;
  readonly labels: readonly string[] | null;
  /** Directed. Null when there are too many to draw. */
  readonly links: [from: number, to: number][] | null;
}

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
