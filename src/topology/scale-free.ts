import { InputError } from "../base/errors.js";
import type { RandomStream } from "../base/random.js";
import { adjacencyOf, checkLinkCount } from "./adjacency.js";
import { NO_NODE, Topology } from "./topology.js";

/**
 * Barabási and Albert's graph. It starts as a clique of `attach` + 1 nodes. Each further node links to
 * `attach` distinct earlier ones, chosen in proportion to their degree.
 */
export function scaleFree(nodes: number, attach: number, random: RandomStream): Topology {
  if (attach >= nodes) {
    throw new InputError(
      `topology.attach: ${attach} is more than the ${nodes - 1} other nodes. Lower it, or use topology: clique.`,
    );
  }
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
      if (node > attach) {
        do target = ends[random.below(earlierEnds)];
        while (lastChosenBy[target] === node);
      }
      lastChosenBy[target] = node;
      ends[filled++] = node;
      ends[filled++] = target;
    }
  }
  return new Topology(nodes, adjacencyOf(nodes, { twoWay: ends }));
}
