import { errorAt, InputError, quoted } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { grouped } from "../../base/words.js";
import { adjacencyOf, IntList, isSymmetric } from "../adjacency.js";
import type { SiteLinks } from "../link-table.js";
import { Topology } from "../topology.js";
import { cleanId, lookAlikes, numberNodes } from "./ids.js";
import { LinkValues, type Attributes, type LinkCells, type LinkOptions } from "./link-values.js";

export interface GraphOptions extends LinkOptions {
  /** The scenario's word, if it has one, which overrules the file's. */
  readonly directed?: boolean;
}

export interface FileGraph {
  readonly topology: Topology;
  /** Null unless the scenario asks for delay or loss. */
  readonly links: SiteLinks | null;
  readonly isDirected: boolean;
}

const NO_ATTRIBUTES: Attributes = new Map();

/** Collects the nodes and edges that a reader finds, in any order, and makes a topology of them. */
export class GraphBuilder {
  readonly notices: string[] = [];
  readonly values: LinkValues;
  /** The columns of an edge's ends, if the file is a table. */
  columns: { source: string; target: string } | null = null;
  /** A format sets this if it gives an edge once from each end, which is then no repeat. */
  listsBothWays = false;
  private readonly indexes = new Map<string, number>();
  private readonly firstLines: number[] = [];
  /** The label of each node that the file declares, by index. */
  private readonly declared = new Map<number, string | undefined>();
  private readonly twoWay = new IntList();
  private readonly oneWay = new IntList();
  private selfLoops = 0;

  constructor(private readonly options: GraphOptions) {
    this.values = new LinkValues(options);
  }

  get nodes(): number {
    return this.indexes.size;
  }

  get edges(): number {
    return (this.twoWay.length + this.oneWay.length) / 2 + this.selfLoops;
  }

  has(id: string): boolean {
    return this.indexes.has(cleanId(id));
  }

  /** Each id, with the line on which it was first met. */
  *mentions(): Iterable<{ id: string; line: number }> {
    for (const [id, index] of this.indexes) yield { id, line: this.firstLines[index] };
  }

  addNode(id: string, label: string | undefined, line: number, attributes = NO_ATTRIBUTES): void {
    const index = this.indexOf(id, line);
    if (this.declared.has(index))
      throw errorAt(line, `a second node has the id ${quoted(id)}. Give each node its own.`);

    this.declared.set(index, label);
    this.values.addNode(index, id, attributes, line);
  }

  /** A node that may have no edge, in a format that does not declare its nodes. */
  mention(id: string, line: number): void {
    this.indexOf(id, line);
  }

  /** A format calls this if it knows how many one-way edges may come. */
  reserve(edges: number): void {
    this.oneWay.reserve(2 * edges);
    this.values.reserve(edges);
  }

  addEdge(source: string, target: string, isDirected: boolean, line: number, cells: LinkCells = {}): void {
    const from = this.indexOf(source, line);
    const to = this.indexOf(target, line);
    const isOneWay = this.options.directed ?? isDirected;
    this.values.addEdge(from, to, isOneWay, line, cells);
    if (from === to) {
      this.selfLoops++;
      return;
    }
    const ends = isOneWay ? this.oneWay : this.twoWay;
    ends.push(from);
    ends.push(to);
    if (this.twoWay.length + this.oneWay.length / 2 > LIMITS.links)
      throw errorAt(line, `the graph passes the limit of ${grouped(LIMITS.links)} links. Use a smaller one.`);
  }

  /** A format that lists its nodes calls this, since an edge to any other is then a slip. */
  requireDeclaredNodes(): void {
    for (const [id, index] of this.indexes) {
      if (this.declared.has(index)) continue;
      throw errorAt(this.firstLines[index], `no node has the id ${quoted(id)}. Add it, or correct the edge.`);
    }
  }

  build(): FileGraph {
    const { ids, numbers } = numberNodes([...this.indexes.keys()], this.declared.size === 0);
    const isOneSite = ids.length === 1 && this.options.spread === true;
    if (ids.length < 2 && !isOneSite)
      throw new InputError("the file holds fewer than two nodes. List at least one edge between two.");

    const twoWay = this.renumbered(this.twoWay, numbers);
    const oneWay = this.renumbered(this.oneWay, numbers);
    const adjacency = adjacencyOf(ids.length, { twoWay, oneWay });
    if (adjacency.targets.length === 0 && !isOneSite)
      throw new InputError("the file holds no edge between two nodes. List at least one.");

    const isDirected = oneWay.length > 0 && !(this.listsBothWays && isSymmetric(adjacency));
    this.reportEdges(twoWay.length + oneWay.length / 2 - adjacency.targets.length, isDirected);
    // Where nodes are declared, two similar ids are no slip.
    const alike = this.declared.size === 0 ? lookAlikes(ids) : undefined;
    if (alike !== undefined) {
      const [first, second] = alike.map(
        (id) => `${quoted(id)} (line ${this.firstLines[this.indexOf(id, 0)]})`,
      );
      this.notices.push(`${first} and ${second} are two nodes. If they are one, spell them alike.`);
    }
    this.notices.push(...this.values.notices());
    const isComplete = adjacency.targets.length === ids.length * (ids.length - 1);
    const details = { ids, ...this.labelsOf(ids, numbers) };
    const topology = new Topology(ids.length, isComplete ? null : adjacency, details);
    return { topology, links: this.values.build(topology, numbers), isDirected };
  }

  private indexOf(given: string, line: number): number {
    const id = cleanId(given);
    const known = this.indexes.get(id);
    if (known !== undefined) return known;
    if (id === "") throw errorAt(line, "a node's id is empty. Fill it in, or remove the entry.");
    if (id.length > LIMITS.idLength)
      throw errorAt(line, `an id is over the limit of ${grouped(LIMITS.idLength)} characters. Shorten it.`);

    if (this.nodes === LIMITS.nodes)
      throw errorAt(line, `the graph passes the limit of ${grouped(LIMITS.nodes)} nodes. Use a smaller one.`);

    this.indexes.set(id, this.nodes);
    return this.firstLines.push(line) - 1;
  }

  /** Numbering can show two ids to be one node, and so an edge to be a loop. */
  private renumbered(list: IntList, numbers: Int32Array): Int32Array {
    const ends = list.values();
    let kept = 0;
    for (let end = 0; end < ends.length; end += 2) {
      const source = numbers[ends[end]];
      const target = numbers[ends[end + 1]];
      if (source === target) this.selfLoops++;
      else {
        ends[kept++] = source;
        ends[kept++] = target;
      }
    }
    return ends.subarray(0, kept);
  }

  private reportEdges(repeatedLinks: number, hasOneWay: boolean): void {
    const removed = (count: number, noun: string): void => {
      if (count > 0) this.notices.push(`removed ${grouped(count)} ${noun}${count === 1 ? "" : "s"}.`);
    };
    if (!this.listsBothWays)
      removed(hasOneWay ? repeatedLinks : repeatedLinks / 2, hasOneWay ? "parallel link" : "parallel edge");
    if (this.options.spread !== true) removed(this.selfLoops, "self-loop");
    if (hasOneWay && this.options.directed === undefined) {
      const cause = this.listsBothWays ? "some links have no link back" : "the file marks edges as directed";
      this.notices.push(`${cause}. Set topology.directed: false to link both ways.`);
    }
  }

  private labelsOf(ids: readonly string[], numbers: Int32Array): { labels?: string[] } {
    let labels: string[] | undefined;
    for (const [index, label] of this.declared) if (label) (labels ??= [...ids])[numbers[index]] = label;

    return labels === undefined ? {} : { labels };
  }
}
