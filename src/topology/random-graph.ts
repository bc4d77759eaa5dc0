import { InputError } from "../base/errors.js";
import type { RandomStream } from "../base/random.js";
import { checkLinkCount } from "./adjacency.js";
import { Topology } from "./topology.js";

/** Each node links to `outDegree` distinct others, which need not link back. */
export function randomGraph(nodes: number, outDegree: number, random: RandomStream): Topology {
  if (outDegree >= nodes) {
    throw new InputError(
      `topology.outDegree: ${outDegree} is more than the ${nodes - 1} other nodes. Lower it, or use topology: clique.`,
    );
  }
  checkLinkCount(nodes * outDegree, "outDegree");
  const others = random.permutation(nodes - 1);
  return Topology.from(nodes, (node) => {
    random.sampleToFront(others, nodes - 1, outDegree);
    return others.slice(0, outDegree).map((other) => other + Number(other >= node));
  });
}
