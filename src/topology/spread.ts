import { hasEntry, lastAtOrBelow, type Adjacency } from "./adjacency.js";
import { Topology, type PlainTopology } from "./topology.js";

/**
 * More nodes than sites, shared out evenly in blocks. A node links to the others at its site, and to all at the
 * sites that its own links to. Those links are worked out when asked for, since there may be billions.
 */
export class SpreadTopology extends Topology {
  /** The sites that each site reaches, itself included. Null if all reach all. */
  private readonly reached: Adjacency | null;
  /** For each entry of `reached`, the nodes at the entries before it in its row. */
  private readonly nodesBefore: Int32Array;
  private readonly degrees: Int32Array;

  constructor(
    nodes: number,
    private readonly siteGraph: Topology,
  ) {
    const labelOf = (site: number): string => siteGraph.details.labels?.[site] ?? siteGraph.idOf(site);
    super(nodes, null, {
      labels: Array.from({ length: nodes }, (_, node) => labelOf(blockOf(node, nodes, siteGraph.nodes))),
    });
    this.reached = siteGraph.isClique ? null : withOwnSite(siteGraph);
    this.nodesBefore = new Int32Array(this.reached?.targets.length ?? 0);
    this.degrees = new Int32Array(siteGraph.nodes).map((_, site) => {
      if (this.reached === null) return nodes - 1;
      const { offsets, targets } = this.reached;
      let count = 0;
      for (let entry = offsets[site]; entry < offsets[site + 1]; entry++) {
        this.nodesBefore[entry] = count;
        count += this.nodesAt(targets[entry]);
      }
      return count - 1;
    });
  }

  override get isClique(): boolean {
    return this.reached === null;
  }

  override get sites(): Topology {
    return this.siteGraph;
  }

  override siteOf(node: number): number {
    return blockOf(node, this.nodes, this.siteGraph.nodes);
  }

  override firstAt(site: number): number {
    return Math.ceil((site * this.nodes) / this.siteGraph.nodes);
  }

  override get links(): number {
    return this.degrees.reduce((links, degree, site) => links + degree * this.nodesAt(site), 0);
  }

  override degree(node: number): number {
    return this.degrees[this.siteOf(node)];
  }

  override neighbour(node: number, index: number): number {
    if (this.reached === null) return super.neighbour(node, index);
    const found = this.reachedNode(this.reached, this.siteOf(node), index);
    return found < node ? found : this.reachedNode(this.reached, this.siteOf(node), index + 1);
  }

  override hasLink(from: number, to: number): boolean {
    const [source, target] = [this.siteOf(from), this.siteOf(to)];
    return source === target ? from !== to : this.siteGraph.hasLink(source, target);
  }

  private reachedNode({ offsets, targets }: Adjacency, site: number, index: number): number {
    const entry = lastAtOrBelow(this.nodesBefore, offsets[site], offsets[site + 1], index);
    return this.firstAt(targets[entry]) + index - this.nodesBefore[entry];
  }
}

function blockOf(node: number, nodes: number, blocks: number): number {
  return Math.floor((node * blocks) / nodes);
}

/** The links of `sites`, and one from each site to itself. With `bothWays`, the reverse of each too. */
export function withOwnSite(sites: Topology, bothWays = false): Adjacency {
  const { nodes, adjacency } = sites.plain;
  const isMirrored = bothWays && adjacency !== null;
  const offsets = new Int32Array(nodes + 1);
  const forEachLink = (visit: (from: number, to: number) => void): void => {
    for (let site = 0; site < nodes; site++) {
      visit(site, site);
      for (let index = 0; index < sites.degree(site); index++) {
        const other = sites.neighbour(site, index);
        visit(site, other);
        if (isMirrored && !hasEntry(adjacency, other, site)) visit(other, site);
      }
    }
  };
  forEachLink((from) => offsets[from + 1]++);
  for (let site = 0; site < nodes; site++) offsets[site + 1] += offsets[site];
  const [targets, nextSlots] = [new Int32Array(offsets[nodes]), offsets.slice()];
  forEachLink((from, to) => (targets[nextSlots[from]++] = to));
  for (let site = 0; site < nodes; site++) targets.subarray(offsets[site], offsets[site + 1]).sort();
  return { offsets, targets };
}

export function revivedTopology({ nodes, sites, adjacency, details }: PlainTopology): Topology {
  const graph = new Topology(sites, adjacency, details);
  return nodes === sites ? graph : new SpreadTopology(nodes, graph);
}
