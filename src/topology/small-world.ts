import { InputError } from "../base/errors.js";
import type { RandomStream } from "../base/random.js";
import { adjacencyOf, checkLinkCount } from "./adjacency.js";
import { Topology } from "./topology.js";

const NO_EDGE = -1;

/**
 * Watts and Strogatz's graph: a ring in which each node has `degree` neighbours, after which each edge, with
 * probability `rewire`, has its far end moved to a random node that is not yet a neighbour.
 */
export function smallWorld(nodes: number, degree: number, rewire: number, random: RandomStream): Topology {
  checkDegree(nodes, degree);
  const perSide = degree / 2;
  const ends = new Int32Array(nodes * degree);
  const edgeOf = (node: number, step: number): number => node * perSide + step - 1;
  // The edges that were moved to each node, as linked lists.
  const lastMovedTo = new Int32Array(nodes).fill(NO_EDGE);
  const movedBefore = new Int32Array(nodes * perSide);
  for (let node = 0; node < nodes; node++) {
    for (let step = 1; step <= perSide; step++) {
      ends[2 * edgeOf(node, step)] = node;
      ends[2 * edgeOf(node, step) + 1] = (node + step) % nodes;
    }
  }

  const taken = new Set<number>();
  for (let node = 0; node < nodes; node++) {
    taken.clear();
    taken.add(node);
    for (let step = 1; step <= perSide; step++) {
      const behind = (node - step + nodes) % nodes;
      if (ends[2 * edgeOf(behind, step) + 1] === node) taken.add(behind);
      taken.add((node + step) % nodes);
    }
    for (let edge = lastMovedTo[node]; edge !== NO_EDGE; edge = movedBefore[edge]) taken.add(ends[2 * edge]);

    for (let step = 1; step <= perSide && taken.size < nodes; step++) {
      if (!random.chance(rewire)) continue;
      const edge = edgeOf(node, step);
      let target = node;
      while (taken.has(target)) target = random.below(nodes);
      taken.add(target).delete(ends[2 * edge + 1]);
      ends[2 * edge + 1] = target;
      movedBefore[edge] = lastMovedTo[target];
      lastMovedTo[target] = edge;
    }
  }
  return new Topology(nodes, adjacencyOf(nodes, { twoWay: ends }));
}

function checkDegree(nodes: number, degree: number): void {
  if (degree % 2 !== 0) {
    throw new InputError(
      `topology.degree: ${degree} is odd, but a node starts with as many neighbours on each side. Use ${degree - 1} or ${degree + 1}.`,
    );
  }
  if (degree >= nodes) {
    throw new InputError(
      `topology.degree: ${degree} is more than the ${nodes - 1} other nodes. Lower it, or use topology: clique.`,
    );
  }
  checkLinkCount(nodes * degree, "degree");
}
