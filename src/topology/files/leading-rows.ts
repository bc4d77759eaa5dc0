import { errorAt, quoted, type InputError } from "../../base/errors.js";
import type { Columns } from "./columns.js";
import type { GraphBuilder } from "./graph-builder.js";
import { cleanId, isCounting, isNumeric } from "./ids.js";
import type { Row } from "./rows.js";

const SAY_WHICH =
  "Set topology.header to true if it is a header and false if it is an edge; start a title with #.";

/**
 * How many of the first rows are a title or a header with names that we do not know. `graph` holds the rows
 * below them. A heading read as an edge would add two nodes, so a row that could be either is refused.
 */
export function countHeadings(head: readonly Row[], columns: Columns, graph: GraphBuilder): number {
  const endsOf = ({ cells }: Row): string[] =>
    [cells[columns.source], cells[columns.target]].filter(Boolean).map(cleanId);
  // The first rows may all be headings, so the lower half shows what ids look like.
  const typical = head.slice(head.length >> 1);
  const hasNumericIds = typical.flatMap(endsOf).every(isNumeric);
  for (const [index, row] of head.entries()) {
    const ends = endsOf(row);
    const below = head.slice(index + 1);
    const belowIds = below.flatMap(endsOf);
    const recurs = (id: string): boolean => graph.has(id) || belowIds.includes(id);
    if (below.length === 0) return index;
    if (ends.length < 2) {
      if (ends.some((id) => isNumeric(id) || recurs(id))) return index;
      continue;
    }
    if (ends.every(isNumeric)) {
      // pandas heads unnamed columns with their numbers.
      if (isCounting(row.cells) && ends[0] === "0" && !ends.some(recurs) && !belowIds.some(isNumeric))
        continue;
      const nodes = graph.nodes + new Set(belowIds.filter((id) => !graph.has(id))).size;
      if (isSizeLine(ends, below.length + graph.edges, nodes))
        throw errorAt(
          row.line,
          `${shown(row)} could be an edge, or the numbers of nodes and edges. ${SAY_WHICH}`,
        );

      return index;
    }
    const words = ends.filter((id) => !isNumeric(id));
    if (hasNumericIds && !words.some(recurs)) {
      if (words.length === 2) continue;
    } else if (looksLikeEdge(row, ends, typical, belowIds, recurs)) return index;

    throw edgeOrHeading(row);
  }
  return 0;
}

/** Whether the first row has one cell, and the ids of the second show that one to be an edge. */
export function isLoneHeading([first, second, ...below]: readonly Row[]): boolean {
  const ends = second?.cells.slice(0, 2) ?? [];
  const recurs = (id: string): boolean => below.some(({ cells }) => cells.slice(0, 2).includes(id));
  return first.cells.length === 1 && ends.length === 2 && (ends.every(isNumeric) || ends.some(recurs));
}

export function edgeOrHeading(row: Row): InputError {
  return errorAt(row.line, `${shown(row)} could be an edge or a heading. ${SAY_WHICH}`);
}

export function shown({ cells }: Row): string {
  return quoted(cells.join(" "));
}

/** Many programs start a graph with its size. In a tiny graph an edge too often matches that by chance. */
function isSizeLine([first, second]: readonly string[], edges: number, nodes: number): boolean {
  return Number(second) === edges && Number(first) >= nodes && (edges > 4 || Number(first) === nodes);
}

function looksLikeEdge(
  row: Row,
  ends: readonly string[],
  typical: readonly Row[],
  belowIds: readonly string[],
  recurs: (id: string) => boolean,
): boolean {
  if (ends.every(recurs)) return true;
  const weighted = (cells: readonly string[]): boolean =>
    cells.length > 2 && isNumeric(cells[cells.length - 1]);
  // Words above a column of numbers, or more words than any edge has cells, belong to a heading.
  const isOdd = typical.every(({ cells }) => weighted(cells) || cells.length < row.cells.length);
  if (isOdd && row.cells.length > 2 && !weighted(row.cells)) return false;
  const shapes = new Set(belowIds.map(shapeOf));
  return ends.some(recurs) || ends.every((id) => shapes.has(shapeOf(id)));
}

/** Equal for `n1` and `n20`, and for `a` and `b`. */
function shapeOf(id: string): string {
  return id.length === 1 && !isNumeric(id) ? "" : id.replace(/\d+/g, "0");
}
