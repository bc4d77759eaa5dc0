import { InputError } from "../input/errors.js";
import { Topology } from "./topology.js";

/** A longer strip spreads items like a line, which nobody who asks for a grid expects. */
const LONGEST_ASPECT = 2;

/** The squarest rectangle of exactly `nodes` cells, by its number of columns. */
function squarestColumns(nodes: number): number | undefined {
  for (let rows = Math.floor(Math.sqrt(nodes)); nodes / rows <= LONGEST_ASPECT * rows; rows--) {
    if (nodes % rows === 0) return nodes / rows;
  }
  return undefined;
}

function columnsOf(nodes: number, given: number | undefined): number {
  if (given !== undefined && nodes % given !== 0) {
    const full = Math.ceil(nodes / given) * given;
    throw new InputError(
      `topology.columns: ${nodes} nodes do not fill rows of ${given}. Use nodes: ${full}.`,
    );
  }
  const columns = given ?? squarestColumns(nodes);
  if (columns !== undefined) return columns;
  const side = Math.max(2, Math.floor(Math.sqrt(nodes)));
  throw new InputError(
    `nodes: a grid of ${nodes} has no square or near-square layout. ` +
      `Use ${side ** 2} (${side} × ${side}) or ${(side + 1) ** 2} (${side + 1} × ${side + 1}), or set topology.columns.`,
  );
}

/** Each node links to the four around it; the edges do not wrap. */
export function grid(nodes: number, givenColumns?: number): Topology {
  const columns = columnsOf(nodes, givenColumns);
  function* around(node: number): Iterable<number> {
    if (node >= columns) yield node - columns;
    if (node % columns > 0) yield node - 1;
    if (node % columns < columns - 1) yield node + 1;
    if (node + columns < nodes) yield node + columns;
  }
  return Topology.from(nodes, around, { columns });
}
