import type { TurnCounts } from "../../../collector/tally.js";
import type { Exchange } from "../../../engine/node-group.js";
import { NO_NODE } from "../../../topology/topology.js";
import type { CacheExperiment } from "../experiment.js";
import type { Population } from "../nodes/population.js";

/** How many of its latest partners a node's next one is held against. */
const PARTNER_MEMORY = 16;

/** A node with no neighbour, or with no link left, cannot be blamed for letting its turn pass. */
export function hasPeer(
  { protocol, topology }: CacheExperiment,
  population: Population,
  node: number,
): boolean {
  return (protocol.peers === "topology" ? topology.degree(node) : population.cacheOf(node).size) > 0;
}

/** Counts whether nodes take their turns, and whether they draw their partners evenly from their neighbours. */
export class TurnCounter {
  /** For each hosted node, its latest partners in a ring. */
  private readonly partners: Int32Array;
  private readonly taken: Int32Array;

  constructor(
    private readonly experiment: CacheExperiment,
    private readonly population: Population,
  ) {
    const { range } = population;
    this.taken = new Int32Array(range.end - range.first);
    this.partners = new Int32Array(this.usesTopology ? this.taken.length * PARTNER_MEMORY : 0).fill(NO_NODE);
  }

  took({ initiator, peer }: Exchange, counts: TurnCounts): void {
    counts.taken++;
    if (!this.usesTopology) return;
    const { topology } = this.experiment;
    if (!topology.hasLink(initiator, peer)) return void counts.strangers++;
    const index = initiator - this.population.range.first;
    const start = index * PARTNER_MEMORY;
    const earlier = this.taken[index]++;
    const remembered = Math.min(earlier, PARTNER_MEMORY);
    const { partners } = this;
    let repeats = 0;
    // Four at a time, since the loop itself costs more than its work. An unused slot holds no node.
    for (let slot = start; slot < start + PARTNER_MEMORY; slot += 4)
      repeats +=
        +(partners[slot] === peer) +
        +(partners[slot + 1] === peer) +
        +(partners[slot + 2] === peer) +
        +(partners[slot + 3] === peer);
    counts.repeats += repeats;
    counts.expectedRepeats += remembered / topology.degree(initiator);
    this.partners[start + (earlier % PARTNER_MEMORY)] = peer;
  }

  passed({ initiator }: Exchange, counts: TurnCounts): void {
    counts.passed += Number(hasPeer(this.experiment, this.population, initiator));
  }

  private get usesTopology(): boolean {
    return this.experiment.protocol.peers === "topology";
  }
}
