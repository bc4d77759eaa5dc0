import { InputError } from "../../base/errors.js";
import { counted } from "../../base/words.js";
import { hasNoValue, joinUnits, type FileCell } from "./cells.js";
import type { GraphBuilder } from "./graph-builder.js";
import { shown } from "./leading-rows.js";
import { layoutOf, type RowOutline } from "./matrix-layout.js";
import { forEachRow, withoutHint, type Row, type Separator } from "./rows.js";
import { matrixSeparator } from "./separator.js";

interface MatrixOptions {
  readonly separator?: Separator;
  readonly header?: boolean;
}

/** No cell has this character. Rows are kept joined by it, in a tenth of the memory that their cells would take. */
const JOINT = "\0";

/** Takes a matrix's cells as links from the row's node to the column's. */
export class MatrixCells {
  private zeros = 0;
  private firstZeroLine = 0;
  private hasWeights = false;

  constructor(private readonly graph: GraphBuilder) {
    graph.listsBothWays = true;
  }

  /** A cell of a full matrix, where 0 is no link, unless the cells are losses. */
  addDense(from: string, to: string, cell: FileCell): void {
    const { cells, options } = this.graph.values;
    if (from === to && (hasNoValue(cell.text) || /^inf/i.test(cell.text))) return;
    const { amount } = cells.amountOf(cell, "cell");
    if (amount > 0 || (from !== to && options.loss !== undefined)) return this.add(from, to, cell);
    if (from !== to && this.zeros++ === 0) this.firstZeroLine = cell.line;
  }

  add(from: string, to: string, cell: FileCell): void {
    this.hasWeights ||= Number(cell.text) !== 1;
    this.graph.addEdge(from, to, true, cell.line, { delay: cell, loss: cell });
  }

  finish(): void {
    const { notices, values } = this.graph;
    if (values.isAsked && this.zeros > 0)
      notices.push(
        `0 is read as no link, in ${counted(this.zeros, "cell")} off the diagonal (first on line ${this.firstZeroLine}).`,
      );

    if (!values.isAsked && this.hasWeights)
      notices.push(
        "the cells' values are not used. If they are delays, set topology.delay: cells; if losses, topology.loss: cells.",
      );
  }
}

/** Reads a square of numbers, with or without the nodes' names above and beside it. */
export function readMatrix(given: string, graph: GraphBuilder, options: MatrixOptions): void {
  const { text, hinted } = withoutHint(given);
  const separator = options.separator ?? hinted ?? matrixSeparator(text);
  const top: Row[] = [];
  const rows: (RowOutline & { joined: string })[] = [];
  forEachRow(text, separator, (row) => {
    const cells = separator === "space" ? joinUnits(row.cells) : row.cells;
    if (rows.length === 0 && cells.length === 1 && /^\p{L}/u.test(cells[0])) {
      graph.notices.push(`line ${row.line}: skipped ${shown(row)} as a title.`);
      return;
    }
    if (top.length < 2) top.push({ ...row, cells });
    rows.push({ firstCell: cells[0], length: cells.length, line: row.line, joined: cells.join(JOINT) });
  });
  if (rows.length < 2)
    throw new InputError("a matrix needs two rows or more. Check topology.format and topology.separator.");

  const { hasHeader, hasLabels, rowIds, rowOfColumn } = layoutOf(top, rows, options.header);
  const body = rows.slice(Number(hasHeader));
  body.forEach(({ line }, row) => graph.addNode(rowIds[row], undefined, line));
  if (graph.values.isAsked) graph.reserve(body.length ** 2);
  const matrix = new MatrixCells(graph);
  body.forEach(({ joined, line }, row) => {
    const cells = joined.split(JOINT);
    rowOfColumn.forEach((other, index) => {
      const column = index + Number(hasLabels);
      matrix.addDense(rowIds[row], rowIds[other], { text: cells[column] ?? "", line, column: column + 1 });
    });
  });
  matrix.finish();
}
