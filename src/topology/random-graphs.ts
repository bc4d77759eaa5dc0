import { InputError } from "../base/errors.js";
import type { RandomStream } from "../base/random.js";
import { adjacencyOf, checkLinkCount } from "./adjacency.js";
import { NO_NODE, Topology } from "./topology.js";

/** Each node links to `outDegree` distinct others, which need not link back. */
export function randomGraph(nodes: number, outDegree: number, random: RandomStream): Topology {
  if (outDegree >= nodes)
    throw new InputError(
      `topology.outDegree: ${outDegree} is more than the ${nodes - 1} other nodes. Lower it, or use topology: clique.`,
    );

  checkLinkCount(nodes * outDegree, "outDegree");
  const others = random.permutation(nodes - 1);
  return Topology.from(nodes, (node) => {
    random.sampleToFront(others, nodes - 1, outDegree);
    return others.slice(0, outDegree).map((other) => other + Number(other >= node));
  });
}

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
  for (let node = 0; node < nodes; node++)
    for (let step = 1; step <= perSide; step++) {
      ends[2 * edgeOf(node, step)] = node;
      ends[2 * edgeOf(node, step) + 1] = (node + step) % nodes;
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
  if (degree % 2 !== 0)
    throw new InputError(
      `topology.degree: ${degree} is odd, but a node starts with as many neighbours on each side. Use ${degree - 1} or ${degree + 1}.`,
    );

  if (degree >= nodes)
    throw new InputError(
      `topology.degree: ${degree} is more than the ${nodes - 1} other nodes. Lower it, or use topology: clique.`,
    );

  checkLinkCount(nodes * degree, "degree");
}

/**
 * Barabási and Albert's graph. It starts as a clique of `attach` + 1 nodes. Each further node links to
 * `attach` distinct earlier ones, chosen in proportion to their degree.
 */
export function scaleFree(nodes: number, attach: number, random: RandomStream): Topology {
  if (attach >= nodes)
    throw new InputError(
      `topology.attach: ${attach} is more than the ${nodes - 1} other nodes. Lower it, or use topology: clique.`,
    );

  const links = attach * (2 * nodes - attach - 1);
  checkLinkCount(links, "attach");
  // A node stands here once for each of its edges, so a uniform draw is a draw by degree.
  const ends = new Int32Array(links);
  let filled = 0;
  const lastChosenBy = new Int32Array(nodes).fill(NO_NODE);
  for (let node = 1; node < nodes; node++) {
    const earlierEnds = filled;
    for (let edge = 0; edge < Math.min(node, attach); edge++) {
      let target = edge;
      if (node > attach)
        do target = ends[random.below(earlierEnds)];
        while (lastChosenBy[target] === node);

      lastChosenBy[target] = node;
      ends[filled++] = node;
      ends[filled++] = target;
    }
  }
  return new Topology(nodes, adjacencyOf(nodes, { twoWay: ends }));
}
