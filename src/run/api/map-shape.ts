import type { NodeSet } from "../../faults/node-set.js";
import type { MapShape } from "../../results/api-answers.js";
import type { Testbed } from "../../scenario/experiment.js";
import type { Topology } from "../../topology/topology.js";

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

/** For each node, the number of the part of the network that it is in. Null with no partition. */
export function sidesOf({ names, topology }: Testbed, partitions: readonly NodeSet[]): number[] | null {
  if (partitions.length === 0) return null;
  const members = partitions.map((set) => names.members(set));
  const numbers = new Map([[members.map(() => 0).join(""), 0]]);
  return Array.from({ length: topology.nodes }, (_, node) => {
    const key = members.map((isIn) => isIn[node]).join("");
    return numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  });
}
