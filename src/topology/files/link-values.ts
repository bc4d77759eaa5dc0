import { errorAt, foldName, InputError, quoted } from "../../base/errors.js";
import { IntList } from "../adjacency.js";
import { entryOf, type SiteLinks } from "../link-table.js";
import { withOwnSite } from "../spread.js";
import type { Topology } from "../topology.js";
import { checkAgainstNames, forNodes, suggestName, unusedNotices } from "./attribute-names.js";
import { CellReader, type CellOptions, type FileCell } from "./cells.js";
import { coordinatesOf, distanceKm, type Coordinates } from "./coordinates.js";

export const FROM_DISTANCE = "distance";
export const FROM_CELLS = "cells";
/** Light in glass fibre. */
export const FIBRE_KM_PER_S = 200_000;
export const QUANTITIES = ["delay", "loss"] as const;
type Quantity = (typeof QUANTITIES)[number];

export interface LinkOptions extends CellOptions {
  /** The name of an attribute or a column, or a column's number. */
  readonly delay?: string | number;
  readonly loss?: string | number;
  readonly speed?: `${number}km/s`;
  /** Sites hold several nodes, so a self-loop is the link between those. */
  readonly spread?: boolean;
}

export type LinkCells = Partial<Record<Quantity, FileCell>>;
export type Attributes = ReadonlyMap<string, FileCell>;

/** A file with a name of its own on every edge would fill the memory. */
const MOST_NAMES = 200;
const UNSET = -1;
/** In Shadow's maps, an edge that leaves this out loses nothing. */
const SHADOW_LOSS = "packet_loss";

/** Collects the delay and loss that the scenario asks for, and the names of the values that it does not. */
export class LinkValues {
  readonly isAsked: boolean;
  readonly cells: CellReader;
  /** What the file calls the values that are read. */
  readonly names: Partial<Record<Quantity, string>> = {};
  private readonly seenNames = new Set<string>();
  private readonly nodeNames = new Set<string>();
  private nodes = 0;
  /** The first edge that leaves its loss out. */
  private losslessLine: number | null = null;
  /** For each edge: its source, its target, 1 if it is one-way, and its line. */
  private readonly edges = new IntList();
  private readonly amounts: Record<Quantity, number[]> = { delay: [], loss: [] };
  private readonly places: Coordinates[] = [];

  constructor(readonly options: LinkOptions) {
    this.isAsked = options.delay !== undefined || options.loss !== undefined;
    this.cells = new CellReader(options);
  }

  reserve(edges: number): void {
    if (this.isAsked) this.edges.reserve(4 * edges);
  }

  seeNames(names: Iterable<string>, seen = this.seenNames): void {
    for (const name of names) if (seen.size < MOST_NAMES) seen.add(name);
  }

  addNode(index: number, id: string, attributes: Attributes, line: number): void {
    this.nodes++;
    this.seeNames(attributes.keys(), this.nodeNames);
    if (this.options.delay === FROM_DISTANCE) this.places[index] = coordinatesOf(id, attributes, line);
  }

  /** Picks an edge's delay and loss from among its attributes. */
  pick(attributes: Attributes): LinkCells {
    this.seeNames(attributes.keys());
    const cells: LinkCells = {};
    for (const quantity of QUANTITIES) {
      const asked = this.options[quantity];
      if (typeof asked !== "string" || asked === FROM_DISTANCE) continue;
      const name = attributes.has(asked)
        ? asked
        : [...attributes.keys()].find((key) => foldName(key) === foldName(asked));
      if (name === undefined) continue;
      this.names[quantity] = name;
      cells[quantity] = attributes.get(name);
    }
    return cells;
  }

  addEdge(from: number, to: number, isOneWay: boolean, line: number, cells: LinkCells): void {
    const { delay, loss, spread } = this.options;
    if (!this.isAsked || (from === to && spread !== true)) return;
    this.edges.push(from);
    this.edges.push(to);
    this.edges.push(Number(isOneWay));
    this.edges.push(line);
    if (delay !== undefined && delay !== FROM_DISTANCE)
      this.amounts.delay.push(this.cells.delayMsOf(cells.delay ?? this.refuseMissing("delay", line)));
    const isLossless = loss === SHADOW_LOSS && cells.loss === undefined;
    if (isLossless) this.losslessLine ??= line;
    if (loss !== undefined)
      this.amounts.loss.push(
        isLossless ? 0 : this.cells.lossOf(cells.loss ?? this.refuseMissing("loss", line)),
      );
  }

  notices(): string[] {
    const { options, names, cells, losslessLine } = this;
    const hasLossElsewhere = [...this.seenNames, ...this.nodeNames].some((name) => /loss/i.test(name));
    if (losslessLine !== null && names.loss === undefined && hasLossElsewhere)
      this.refuseMissing("loss", losslessLine);
    const idleUnits = (["delayUnit", "lossUnit"] as const).filter(
      (key) => options[key] && !cells.usedUnit[key],
    );
    const used = cells.usedUnit.delayUnit ? options : { ...options, delayUnit: undefined };
    const inUse = QUANTITIES.filter((quantity) => options[quantity] !== undefined);
    return [
      ...checkAgainstNames(names, used, cells.usedUnit.lossUnit),
      ...idleUnits.map((key) => `topology.${key} has no effect, since each value has a unit of its own.`),
      ...(losslessLine === null
        ? []
        : [`line ${losslessLine}: an edge with no ${SHADOW_LOSS} loses nothing, as in Shadow.`]),
      ...unusedNotices(
        [...this.seenNames].filter((name) => name !== names.delay && name !== names.loss),
        inUse,
      ),
      ...unusedNotices([...this.nodeNames], inUse, this.nodeRules),
    ];
  }

  /** `numbers` gives the site of each index that an edge was added with. */
  build(sites: Topology, numbers: Int32Array): SiteLinks | null {
    if (!this.isAsked) return null;
    const adjacency = withOwnSite(sites, true);
    const edges = this.edges.values();
    const sources = new Int32Array(adjacency.targets.length).fill(UNSET);
    const assign = (from: number, to: number, edge: number): void => {
      const entry = entryOf(adjacency, from, to);
      if (sources[entry] === UNSET) sources[entry] = edge;
      else
        this.refuseConflict(sources[entry], edge, `${quoted(sites.idOf(from))} to ${quoted(sites.idOf(to))}`);
    };
    const sourceOf = (edge: number): number => numbers[edges[4 * edge]];
    const targetOf = (edge: number): number => numbers[edges[4 * edge + 1]];
    for (let edge = 0; edge < edges.length / 4; edge++) {
      assign(sourceOf(edge), targetOf(edge), edge);
      if (edges[4 * edge + 2] === 0) assign(targetOf(edge), sourceOf(edge), edge);
    }
    // A reply goes back over a one-way link, and meets the same delay and loss.
    for (let edge = 0; edge < edges.length / 4; edge++) {
      const back = entryOf(adjacency, targetOf(edge), sourceOf(edge));
      if (sources[back] === UNSET) sources[back] = edge;
    }
    const byEntry = (amounts: readonly number[]): Float64Array => {
      const values = new Float64Array(sources.length);
      for (let entry = 0; amounts.length > 0 && entry < sources.length; entry++)
        if (sources[entry] !== UNSET) values[entry] = amounts[sources[entry]];
      return values;
    };
    const delaysMs = this.options.delay === FROM_DISTANCE ? this.travelTimesMs() : this.amounts.delay;
    return { ...adjacency, delaysMs: byEntry(delaysMs), losses: byEntry(this.amounts.loss) };
  }

  /** With `spread`, a rule's id names one node of a site, so no rule for an id stands for the file's node. */
  private get nodeRules(): number {
    return this.options.spread === true ? Infinity : this.nodes;
  }

  private travelTimesMs(): number[] {
    const { speed = `${FIBRE_KM_PER_S}km/s`, mostDelayMs = Infinity } = this.options;
    const edges = this.edges.values();
    return Array.from({ length: edges.length / 4 }, (_, edge) => {
      const [from, to, , line] = edges.subarray(4 * edge, 4 * edge + 4);
      const delayMs = (1000 * distanceKm(this.places[from], this.places[to])) / parseFloat(speed);
      if (delayMs <= mostDelayMs) return delayMs;
      throw errorAt(
        line,
        `at ${speed} this edge takes ${Math.round(delayMs)}ms, and a run with this period holds a datagram for at most ${mostDelayMs}ms. Raise topology.speed or period.`,
      );
    });
  }

  private refuseMissing(quantity: Quantity, line: number): never {
    const asked = String(this.options[quantity]);
    const isElsewhere = this.names[quantity] !== undefined || this.seenNames.size === 0;
    const isOnNodes = [...this.nodeNames].some((name) => foldName(name) === foldName(asked));
    const remedy =
      isOnNodes && this.names[quantity] === undefined
        ? `The file has it on its nodes, and topology.${quantity} reads only edges. ${forNodes(quantity, this.nodeRules)}`
        : isElsewhere
          ? "Give it one."
          : `Give it one, or correct topology.${quantity}. ${suggestName(asked, [...this.seenNames])}`;
    throw errorAt(line, `this edge has no ${quoted(asked)} for its ${quantity}. ${remedy}`);
  }

  private refuseConflict(earlier: number, later: number, link: string): void {
    const quantity = QUANTITIES.find((name) => this.amounts[name][earlier] !== this.amounts[name][later]);
    if (quantity === undefined) return;
    const edges = this.edges.values();
    const isWayBack = edges[4 * earlier] !== edges[4 * later];
    throw new InputError(
      `line ${edges[4 * later + 3]}: the link from ${link} has another ${quantity} on line ${edges[4 * earlier + 3]}. ` +
        (isWayBack ? "Set topology.directed: true to give each way its own, or keep one." : "Keep one."),
    );
  }
}
