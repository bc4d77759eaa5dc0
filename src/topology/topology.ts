import type { RandomStream } from "../base/random.js";
import { IntList, type Adjacency } from "./adjacency.js";

export interface TopologyDetails {
  /** The columns of the lattice on which the nodes lie, row after row, if they do. */
  readonly columns?: number;
  /** What a topology file calls each node. Users name nodes by these. */
  readonly ids?: readonly string[];
  /** A file's display names, which may repeat. */
  readonly labels?: readonly string[];
}

/** A topology as it passes between threads. With several nodes to a site, the rest describes the sites. */
export interface PlainTopology {
  readonly nodes: number;
  readonly sites: number;
  readonly adjacency: Adjacency | null;
  readonly details: TopologyDetails;
}

/** The nodes from `first` up to, but not including, `end`. */
export interface NodeRange {
  readonly first: number;
  readonly end: number;
}

export const NO_NODE = -1;

/** Who may contact whom. Nodes are numbered from 0, and links are directed. */
export class Topology {
  /** A clique has no adjacency: its N² links are never stored. */
  constructor(
    readonly nodes: number,
    private readonly adjacency: Adjacency | null,
    readonly details: TopologyDetails = {},
  ) {}

  /** `neighboursOf` is called once for each node, in order. */
  static from(
    nodes: number,
    neighboursOf: (node: number) => Iterable<number>,
    details: TopologyDetails = {},
  ): Topology {
    const offsets = new Int32Array(nodes + 1);
    const targets = new IntList();
    for (let node = 0; node < nodes; node++) {
      for (const neighbour of neighboursOf(node)) targets.push(neighbour);
      offsets[node + 1] = targets.length;
    }
    return new Topology(nodes, { offsets, targets: targets.values().slice() }, details);
  }

  get isClique(): boolean {
    return this.adjacency === null;
  }

  /** The graph of the places where nodes stand. Unless they are spread, each node is its own site. */
  get sites(): Topology {
    return this;
  }

  siteOf(node: number): number {
    return node;
  }

  /** A site's nodes run from this one up to the next site's first. */
  firstAt(site: number): number {
    return site;
  }

  nodesAt(site: number): number {
    return this.firstAt(site + 1) - this.firstAt(site);
  }

  get plain(): PlainTopology {
    const { nodes: sites, adjacency, details } = this.sites;
    return { nodes: this.nodes, sites, adjacency, details };
  }

  get links(): number {
    return this.adjacency?.targets.length ?? this.nodes * (this.nodes - 1);
  }

  degree(node: number): number {
    const { adjacency } = this;
    return adjacency === null ? this.nodes - 1 : adjacency.offsets[node + 1] - adjacency.offsets[node];
  }

  neighbour(node: number, index: number): number {
    const { adjacency } = this;
    return adjacency === null
      ? index + Number(index >= node)
      : adjacency.targets[adjacency.offsets[node] + index];
  }

  hasLink(from: number, to: number): boolean {
    const { adjacency } = this;
    if (adjacency === null) return from !== to;
    const { offsets, targets } = adjacency;
    for (let link = offsets[from]; link < offsets[from + 1]; link++) if (targets[link] === to) return true;
    return false;
  }

  /** `NO_NODE` for a node with no outgoing link. */
  randomNeighbour(node: number, random: RandomStream): number {
    const degree = this.degree(node);
    return degree === 0 ? NO_NODE : this.neighbour(node, random.below(degree));
  }

  /** The name by which users know a node. */
  idOf(node: number): string {
    return this.details.ids?.[node] ?? String(node);
  }
}
