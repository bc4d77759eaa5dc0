import { errorAt, lineAt } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { grouped } from "../../base/words.js";
import type { GraphBuilder } from "./graph-builder.js";
import { shown } from "./leading-rows.js";
import { MatrixCells } from "./matrix.js";
import { forEachRow, type Row } from "./rows.js";

const BANNER =
  /^\s*%%? ?MatrixMarket\s+matrix\s+(coordinate|array)\s+(pattern|real|double|(?:unsigned-)?integer|complex)\s+(general|symmetric|skew-symmetric|hermitian)\b/i;

/** The places of an array's values: column after column, and only the lower triangle if it is mirrored. */
function* arrayPlaces(size: number, symmetry: string): Generator<string[], undefined> {
  for (let column = 1; column <= size; column++) {
    const top = symmetry === "general" ? 1 : column + Number(symmetry === "skew-symmetric");
    for (let row = top; row <= size; row++) yield [String(row), String(column)];
  }
}

function sizeOf(row: Row, isArray: boolean): { nodes: number; entries: number; line: number } {
  const { cells, line } = row;
  if (cells.length !== (isArray ? 2 : 3) || !cells.every((cell) => /^\d+$/.test(cell)))
    throw errorAt(
      line,
      `${shown(row)} is not the size. Write the numbers of rows${isArray ? " and columns" : ", columns and entries"}.`,
    );
  const [nodes, columns, entries = Infinity] = cells.map(Number);
  if (nodes !== columns)
    throw errorAt(
      line,
      `the matrix is ${nodes} by ${columns}, and must be square: a row and a column for each node. Export it as an edge list.`,
    );
  if (nodes > LIMITS.nodes)
    throw errorAt(line, `the graph passes the limit of ${grouped(LIMITS.nodes)} nodes. Use a smaller one.`);
  return { nodes, entries, line };
}

/** Reads NIST's Matrix Market exchange format. Nodes are numbered from 1, as its rows are. */
export function readMatrixMarket(text: string, graph: GraphBuilder): void {
  const banner = BANNER.exec(text);
  if (banner === null)
    throw errorAt(
      1,
      'is no Matrix Market header. Write one such as "%%MatrixMarket matrix coordinate real general", or set topology.format.',
    );

  const [layout, field, symmetry] = banner.slice(1).map((word) => word.toLowerCase());
  const isArray = layout === "array";
  const values = field === "pattern" ? 0 : field === "complex" ? 2 : 1;
  if (values !== 1 && (isArray || graph.values.isAsked))
    throw errorAt(
      1,
      `a ${field} ${layout} has no values that a link could take. Use a real or an integer matrix.`,
    );
  if (symmetry === "skew-symmetric" && graph.values.isAsked)
    throw errorAt(
      1,
      "half the values of a skew-symmetric matrix are negative. Use a symmetric or a general one.",
    );

  const matrix = new MatrixCells(graph);
  let size: ReturnType<typeof sizeOf> | undefined;
  let places: ReturnType<typeof arrayPlaces> | undefined;
  let entries = 0;
  forEachRow(text, "space", (row) => {
    const { cells, line } = row;
    if (size === undefined) {
      size = sizeOf(row, isArray);
      places = isArray ? arrayPlaces(size.nodes, symmetry) : undefined;
      for (let node = 1; node <= size.nodes; node++) graph.addNode(String(node), undefined, line);
      return;
    }
    const ends = places === undefined ? cells.slice(0, 2) : places.next().value;
    if (++entries > size.entries || ends === undefined)
      throw errorAt(
        line,
        `is an entry more than line ${size.line} announces. Correct the size, or remove it.`,
      );
    const expected = isArray ? 1 : 2 + values;
    if (cells.length !== expected)
      throw errorAt(line, `${shown(row)} is not an entry, which has ${expected} numbers here. Correct it.`);
    if (!ends.every((end) => graph.has(end)))
      throw errorAt(
        line,
        `${shown(row)} lies outside the matrix. Number rows and columns from 1 to ${size.nodes}.`,
      );
    const cell = { text: values === 0 ? "1" : cells[isArray ? 0 : 2], line };
    for (const [from, to] of symmetry === "general" || ends[0] === ends[1]
      ? [ends]
      : [ends, ends.toReversed()])
      if (isArray) matrix.addDense(from, to, cell);
      else matrix.add(from, to, cell);
  });
  if (size !== undefined && (places === undefined ? entries < size.entries : places.next().done !== true))
    throw errorAt(
      lineAt(text, text.trimEnd().length),
      `the file ends after ${grouped(entries)} entries, fewer than line ${size.line} announces. Check that it is complete.`,
    );

  matrix.finish();
}
