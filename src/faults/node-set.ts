import { InputError, quoted } from "../base/errors.js";
import { RandomStream, streamKey, WHOLE_RUN } from "../base/random.js";
import { parseProbability } from "../base/units.js";
import type { Topology } from "../topology/topology.js";

/** `7`, `0-9,15`, `50%` or `all`. In a list, each entry is taken whole, so an id may hold a comma. */
export type NodeSet = string | readonly string[];

export const ANY_NODE = "random";

/** Turns users' names for nodes into node numbers. */
export class NodeNames {
  private numbers: Map<string, number> | undefined;

  constructor(
    private readonly topology: Topology,
    private readonly seed: number,
  ) {}

  /** In ascending order, each once. */
  resolve(set: NodeSet): number[] {
    const terms = typeof set === "string" ? this.termsOf(set) : set;
    const nodes = new Set(terms.flatMap((term) => this.resolveTerm(term.trim())));
    if (nodes.size === 0) throw new InputError(`${quoted(set)} names no node. Name at least one.`);
    return [...nodes].sort((a, b) => a - b);
  }

  /** The entries of a set that is written as a list, as in `[0-4, 5-9]`. None for any other set. */
  listEntries(set: NodeSet): readonly string[] {
    if (typeof set !== "string") return set;
    return set.startsWith("[") ? this.termsOf(set) : [];
  }

  /** 1 for each node of the set. */
  members(set: NodeSet): Uint8Array {
    const members = new Uint8Array(this.topology.nodes);
    for (const node of this.resolve(set)) members[node] = 1;
    return members;
  }

  /** For each node, the number of the side that it is on: 0 if none of `partitions` names it. Null with no partition. */
  sides(partitions: readonly NodeSet[]): number[] | null {
    if (partitions.length === 0) return null;
    const members = partitions.map((set) => this.members(set));
    const numbers = new Map([[members.map(() => 0).join(""), 0]]);
    return Array.from({ length: this.topology.nodes }, (_, node) => {
      const key = members.map((isIn) => isIn[node]).join("");
      return numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
    });
  }

  find(id: string): number | undefined {
    const { ids } = this.topology.details;
    if (ids === undefined)
      return /^\d+$/.test(id) && Number(id) < this.topology.nodes ? Number(id) : undefined;
    this.numbers ??= new Map(ids.map((name, node) => [name, node]));
    return this.numbers.get(id);
  }

  /** A command line or a text field can give a list only as text. */
  private termsOf(set: string): string[] {
    if (this.find(set) !== undefined || this.nodesAtSite(set).length > 0 || /^[\d.,\s]+%$/.test(set))
      return [set];
    if (!/^\[.*\]$/s.test(set) || this.find(set.split(",")[0]) !== undefined) return set.split(",");
    const entries = set.slice(1, -1).matchAll(/"((?:[^"\\]|\\.)*)"|'([^']*)'|[^,\s][^,]*/gs);
    return Array.from(
      entries,
      ([bare, double, single]) => double?.replace(/\\(.)/gs, "$1") ?? single ?? bare,
    );
  }

  private resolveTerm(term: string): number[] {
    const named = this.find(term);
    if (named !== undefined) return [named];
    const everyNode = (): number[] => Array.from({ length: this.topology.nodes }, (_, node) => node);
    if (term.toLowerCase() === "all") return everyNode();
    if (term.endsWith("%")) return this.share(parseProbability(term));

    const atSite = this.nodesAtSite(term);
    if (atSite.length > 0) return atSite;

    const range = /^(\d+)\s*[-–]\s*(\d+)$/.exec(term);
    if (range === null) throw this.unknown(term);
    const missing = range.slice(1).find((end) => this.find(end) === undefined);
    if (missing !== undefined) throw this.unknown(missing);
    const [low, high] = [Number(range[1]), Number(range[2])];
    if (low > high) throw new InputError(`${quoted(term)} runs backwards. Write ${high}-${low}.`);
    if (this.topology.details.ids === undefined)
      return Array.from({ length: high - low + 1 }, (_, index) => low + index);
    return everyNode().filter((node) => {
      const id = Number(this.topology.idOf(node));
      return id >= low && id <= high;
    });
  }

  /** `site:ID`, or a site's id or label where that cannot be a number or a range. */
  private nodesAtSite(term: string): number[] {
    const { topology } = this;
    const { ids, labels } = topology.sites.details;
    const name = term.replace(/^site:/, "");
    if (name === term && (topology.sites === topology || !/\p{L}/u.test(term))) return [];
    const byId = ids?.indexOf(name) ?? -1;
    const sites = byId >= 0 ? [byId] : (labels ?? []).flatMap((label, site) => (label === name ? site : []));
    return sites.flatMap((site) =>
      Array.from({ length: topology.nodesAt(site) }, (_, index) => topology.firstAt(site) + index),
    );
  }

  /** The same share is always the same nodes, so that `restart 50%` undoes `crash 50%`. */
  private share(share: number): number[] {
    const { nodes } = this.topology;
    const order = new RandomStream(streamKey(this.seed, WHOLE_RUN, "node shares")).permutation(nodes);
    return Array.from(order.subarray(0, Math.round(share * nodes)));
  }

  private unknown(term: string): InputError {
    const { topology } = this;
    const known =
      topology.details.ids === undefined
        ? `a number from 0 to ${topology.nodes - 1}`
        : `an id of the topology file such as ${quoted(topology.idOf(0))}`;
    const site = topology.sites === topology ? "" : `, a site (site:${topology.sites.idOf(0)})`;
    return new InputError(
      `${quoted(term)} is not a node. Use ${known}${site}, a range (0-9), a share (50%) or all.`,
    );
  }
}
