import { InputError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";

/** A longer strip spreads items like a line, which nobody who asks for a grid expects. */
const LONGEST_ASPECT = 2;

/** The width of the rectangle that `nodes` fill: the one given, or else that of the squarest. */
export function columnsOf(nodes: number, given: number | undefined): number {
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
  for (let rows = Math.floor(Math.sqrt(nodes)); nodes / rows <= LONGEST_ASPECT * rows; rows--) {
    if (nodes % rows === 0) return nodes / rows;
  }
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
