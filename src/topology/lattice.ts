import { InputError } from "../base/errors.js";
import { checkLinkCount } from "./adjacency.js";
import { columnsOf } from "./layout.js";
import { Topology, type TopologyDetails } from "./topology.js";

interface Lattice {
  readonly rows: number;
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
  return build({ rows: nodes / columns, columns, range, wraps: false }, { columns });
}

/** A grid whose edges wrap around. */
export function torus(nodes: number, givenColumns?: number, range = 1): Topology {
  const columns = columnsOf(nodes, givenColumns);
  return build({ rows: nodes / columns, columns, range, wraps: true }, { columns });
}

/** Each node links to the `range` nodes on either side. */
export function ring(nodes: number, range = 1): Topology {
  if (!Number.isInteger(range)) {
    throw new InputError(
      `topology.range: a ring has no nodes ${range} apart. Use ${Math.floor(range)} or ${Math.ceil(range)}.`,
    );
  }
  return build({ rows: 1, columns: nodes, range, wraps: true }, {});
}

function build(lattice: Lattice, details: TopologyDetails): Topology {
  const { rows, columns, wraps } = lattice;
  const { steps, links } = stepsInRange(lattice);
  const offsets = new Int32Array(rows * columns + 1);
  const targets = new Int32Array(links);
  let filled = 0;
  for (let node = 0; node < rows * columns; node++) {
    for (const { down, right } of steps) {
      const row = Math.floor(node / columns) + down;
      const column = (node % columns) + right;
      if (wraps || (row >= 0 && row < rows && column >= 0 && column < columns)) {
        targets[filled++] = ((row + rows) % rows) * columns + ((column + columns) % columns);
      }
    }
    offsets[node + 1] = filled;
  }
  return new Topology(rows * columns, { offsets, targets }, details);
}

function stepsInRange({ rows, columns, range, wraps }: Lattice): { steps: Step[]; links: number } {
  // With wrapping, going half-way round in either direction ends at the same node: only one way counts.
  const back = (side: number): number => Math.floor(Math.min(range, wraps ? (side - 1) / 2 : side - 1));
  const forth = (side: number): number => Math.floor(Math.min(range, wraps ? side / 2 : side - 1));
  const steps: Step[] = [];
  let links = 0;
  for (let down = 0 - back(rows); down <= forth(rows); down++) {
    for (let right = 0 - back(columns); right <= forth(columns); right++) {
      const distance = Math.sqrt(down * down + right * right);
      if (distance === 0 || distance > range) continue;
      links += wraps ? rows * columns : (rows - Math.abs(down)) * (columns - Math.abs(right));
      checkLinkCount(links, "range");
      steps.push({ down, right });
    }
  }
  return { steps, links };
}
