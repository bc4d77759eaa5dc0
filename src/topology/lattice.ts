import { InputError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { checkLinkCount } from "./adjacency.js";
import { Topology, type TopologyDetails } from "./topology.js";

/** A longer strip spreads items like a line, which nobody who asks for a grid expects. */
const LONGEST_ASPECT = 2;

/** The width of the rectangle that `nodes` fill: the one given, or else that of the squarest. */
function columnsOf(nodes: number, given: number | undefined): number {
  if (given !== undefined && nodes % given !== 0) {
    const fewer = nodes - (nodes % given);
    const sizes = [fewer, fewer + given].filter(isAllowedSize).join(" or ");
    throw new InputError(
      `topology.columns: ${nodes} nodes do not fill rows of ${given}. Use nodes: ${sizes}.`,
    );
  }
  const columns = given ?? squarestColumns(nodes);
  if (columns !== undefined) return columns;
  throw new InputError(
    `nodes: a grid of ${nodes} has no square or near-square layout. ` +
      `Use ${nearestLayouts(nodes).join(" or ")}, or set topology.columns.`,
  );
}

function isAllowedSize(nodes: number): boolean {
  return nodes >= 2 && nodes <= LIMITS.nodes;
}

function squarestColumns(nodes: number): number | undefined {
  for (let rows = Math.floor(Math.sqrt(nodes)); nodes / rows <= LONGEST_ASPECT * rows; rows--)
    if (nodes % rows === 0) return nodes / rows;

  return undefined;
}

/** The next size down and the next size up that have a layout, and the nearest square. */
function nearestLayouts(nodes: number): string[] {
  const nextSize = (step: number): number => {
    let size = nodes + step;
    while (isAllowedSize(size) && squarestColumns(size) === undefined) size += step;
    return size;
  };
  const sizes = new Set([nextSize(-1), nextSize(1), Math.round(Math.sqrt(nodes)) ** 2]);
  return [...sizes]
    .filter(isAllowedSize)
    .sort((a, b) => a - b)
    .map((size) => {
      const columns = columnsOf(size, undefined);
      return `${size} (${size / columns} × ${columns})`;
    });
}

interface Lattice {
  /** They may leave the last row short, unless the lattice wraps. */
  readonly nodes: number;
  readonly columns: number;
  /** The straight-line distance that a link may span, where adjacent nodes are 1 apart. */
  readonly range: number;
  readonly wraps: boolean;
}

interface Step {
  readonly down: number;
  readonly right: number;
}

/** Each node links to all within `range`, which at 1 are the four around it. The edges do not wrap. */
export function grid(nodes: number, givenColumns?: number, range = 1): Topology {
  const columns = columnsOf(nodes, givenColumns);
  return build({ nodes, columns, range, wraps: false }, { columns });
}

/** Maelstrom's grid, which any number of nodes fits: its rows hold ⌈√N⌉, and the last may be short. */
export function raggedGrid(nodes: number, columns = Math.ceil(Math.sqrt(nodes)), range = 1): Topology {
  return build({ nodes, columns, range, wraps: false }, { columns });
}

/** A grid whose edges wrap around. */
export function torus(nodes: number, givenColumns?: number, range = 1): Topology {
  const columns = columnsOf(nodes, givenColumns);
  return build({ nodes, columns, range, wraps: true }, { columns });
}

/** Each node links to the `range` nodes on either side. A ring that does not wrap is a line. */
export function ring(nodes: number, range = 1, wraps = true): Topology {
  if (!Number.isInteger(range))
    throw new InputError(
      `topology.range: a ${wraps ? "ring" : "line"} has no nodes ${range} apart. Use ${Math.floor(range)} or ${Math.ceil(range)}.`,
    );

  return build({ nodes, columns: nodes, range, wraps }, {});
}

/** Filled level by level, so node i's parent is ⌊(i − 1) / branching⌋. */
export function tree(nodes: number, branching: number): Topology {
  return Topology.from(nodes, function* (node) {
    if (node > 0) yield Math.floor((node - 1) / branching);
    for (let child = node * branching + 1; child <= (node + 1) * branching && child < nodes; child++)
      yield child;
  });
}

function build(lattice: Lattice, details: TopologyDetails): Topology {
  const { nodes, columns, wraps } = lattice;
  const rows = Math.ceil(nodes / columns);
  const { steps, links } = stepsInRange(lattice, rows);
  const offsets = new Int32Array(nodes + 1);
  const targets = new Int32Array(links);
  let filled = 0;
  for (let node = 0; node < nodes; node++) {
    for (const { down, right } of steps) {
      const row = Math.floor(node / columns) + down;
      const column = (node % columns) + right;
      if (wraps || (row >= 0 && column >= 0 && column < columns && row * columns + column < nodes))
        targets[filled++] = ((row + rows) % rows) * columns + ((column + columns) % columns);
    }
    offsets[node + 1] = filled;
  }
  return new Topology(
    nodes,
    { offsets, targets: filled < links ? targets.slice(0, filled) : targets },
    details,
  );
}

function stepsInRange({ columns, range, wraps }: Lattice, rows: number): { steps: Step[]; links: number } {
  // With wrapping, going half-way round in either direction ends at the same node: only one way counts.
  const back = (side: number): number => Math.floor(Math.min(range, wraps ? (side - 1) / 2 : side - 1));
  const forth = (side: number): number => Math.floor(Math.min(range, wraps ? side / 2 : side - 1));
  const steps: Step[] = [];
  let links = 0;
  for (let down = 0 - back(rows); down <= forth(rows); down++)
    for (let right = 0 - back(columns); right <= forth(columns); right++) {
      const distance = Math.sqrt(down * down + right * right);
      if (distance === 0 || distance > range) continue;
      links += wraps ? rows * columns : (rows - Math.abs(down)) * (columns - Math.abs(right));
      checkLinkCount(links, "range");
      steps.push({ down, right });
    }

  return { steps, links };
}
