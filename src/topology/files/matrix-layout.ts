import { errorAt, quoted } from "../../base/errors.js";
import { counted } from "../../base/words.js";
import { hasNoValue } from "./cells.js";
import { isCounting } from "./ids.js";
import type { Row } from "./rows.js";

/** What is kept of each row until the layout is known. */
export interface RowOutline {
  readonly firstCell: string;
  readonly length: number;
  readonly line: number;
}

export interface MatrixLayout {
  readonly hasHeader: boolean;
  readonly hasLabels: boolean;
  readonly rowIds: readonly string[];
  /** For each column of values, the row of the same node. */
  readonly rowOfColumn: readonly number[];
}

const isWord = (cell: string): boolean =>
  !hasNoValue(cell) && !/^[+-]?(?:\d*[.,]?\d+\.?(?:e[+-]?\d+)?\s*(?:[nuµμm]?s|%)?|inf)$/i.test(cell);
const areNames = (cells: readonly string[]): boolean => 2 * cells.filter(isWord).length > cells.length;
/** R numbers columns `V1` or `X1`. */
const areNumbers = (names: readonly string[]): boolean =>
  isCounting(names.map((name) => name.replace(/^[VX]/, "")));

function usualLength(rows: readonly RowOutline[]): number {
  const lengths = rows.map(({ length }) => length).sort((a, b) => a - b);
  return lengths[lengths.length >> 1];
}

/** `first` and `second` are the top rows in full. */
function findsHeader([first, second]: readonly Row[], rows: readonly RowOutline[]): boolean {
  const { cells, line } = first;
  if (areNames(cells.slice(1))) return true;
  const below = rows.slice(1).map(({ firstCell }) => firstCell);
  if (cells.length === below.length) return isCounting(cells) || cells.join() === below.join();
  if (cells.length !== rows.length || rows.length < 3) return false;
  const [corner, ...names] = cells;
  const mayBeNumbered =
    isCounting(names) || (names.join() === below.join() && names.every((name) => /^\d+$/.test(name)));
  const isCornerValue = !isWord(corner) && !hasNoValue(corner);
  if (!(isCornerValue ? isCounting(cells) : mayBeNumbered)) return false;
  // An empty corner may also be the start of an empty diagonal.
  if (!isCornerValue && corner !== second.cells[1]) return true;
  throw errorAt(
    line,
    "this row could hold values, or number the columns. Set topology.header to true or false.",
  );
}

/** Finds the names above and beside a square of values. */
export function layoutOf(
  top: readonly Row[],
  rows: readonly RowOutline[],
  header: boolean | undefined,
): MatrixLayout {
  const hasHeader = header ?? findsHeader(top, rows);
  const body = rows.slice(Number(hasHeader));
  const [size, length] = [body.length, usualLength(body)];
  const labels = body.map(({ firstCell }) => firstCell);
  const hasLabels = areNames(labels) || (length === size + 1 && (hasHeader || isCounting(labels)));
  const columns = length - Number(hasLabels);
  // The last cell is on the diagonal, which may be empty.
  const ragged = body.find(
    (row, index) => row.length !== length && (index < size - 1 || row.length !== length - 1),
  );
  if (ragged !== undefined)
    throw errorAt(
      ragged.line,
      `has ${counted(ragged.length, "cell")}, but other rows have ${length}. Give every row a value for each node; 0 is no link.`,
    );

  if (columns !== size)
    throw errorAt(
      (body.at(columns) ?? body[size - 1]).line,
      `the matrix has ${counted(size, "row")} of ${counted(columns, "value")}, and must be square. Complete it, or check topology.header and topology.separator.`,
    );

  const inOrder = body.map((_, row) => row);
  if (!hasHeader)
    return { hasHeader, hasLabels, rowIds: hasLabels ? labels : inOrder.map(String), rowOfColumn: inOrder };
  const { cells, line } = top[0];
  if (cells.length !== size && cells.length !== length)
    throw errorAt(
      line,
      `the header has ${counted(cells.length, "cell")} for ${size} columns. Name each column once, in quotes if the name has a space.`,
    );

  const names = cells.slice(-size);
  if (!hasLabels) return { hasHeader, hasLabels, rowIds: names, rowOfColumn: inOrder };
  return { hasHeader, hasLabels, ...matched(names, labels, line) };
}

/** Columns are found by name, since sorting a sheet moves its rows only. */
function matched(
  names: readonly string[],
  labels: readonly string[],
  line: number,
): Pick<MatrixLayout, "rowIds" | "rowOfColumn"> {
  // R writes `New.York` above `New York`.
  const spellings = [
    (name: string) => name,
    (name: string) =>
      name
        .normalize()
        .replace(/^[VX](?=\d)|[^\p{L}\p{N}]/gu, "")
        .toLowerCase(),
  ];
  for (const spelt of spellings) {
    const rows = new Map(labels.map((label, row) => [spelt(label), row]));
    const rowOfColumn = names.flatMap((name) => rows.get(spelt(name)) ?? []);
    if (new Set(rowOfColumn).size === names.length) return { rowIds: labels, rowOfColumn };
  }
  const inOrder = names.map((_, column) => column);
  if (areNumbers(names) && (areNames(labels) || isCounting(labels)))
    return { rowIds: labels, rowOfColumn: inOrder };
  if (isCounting(labels)) return { rowIds: names, rowOfColumn: inOrder };
  const odd = names.find((name, column) => !labels.includes(name) || names.indexOf(name) < column);
  throw errorAt(
    line,
    `the column ${quoted(odd)} has no row of its own. Give the rows and the columns the same names, each once.`,
  );
}
