import { errorAt, quoted, type InputError } from "../../base/errors.js";
import { hasNoValue, joinUnits } from "./cells.js";
import { isNumeric } from "./ids.js";
import type { Row } from "./rows.js";

// Signs in a table's first rows that it is no edge list.

export const NAME_THE_COLUMNS =
  "set topology.source and topology.target to the columns of an edge's two ends.";

function looksLike(kind: string, format: string, line: number): InputError {
  return errorAt(
    line,
    `this looks like ${kind}. Set topology.format: ${format}; or, for an edge list, ${NAME_THE_COLUMNS}`,
  );
}

export const IF_ADJACENCY_LIST =
  "If each line has a node and then only its neighbours, set topology.format: adjacency-list";

/** `isPlainList` if the reader of adjacency lists would make sense of the file. */
export function looksLikeList(line: number, isPlainList: boolean): InputError {
  const remedy = isPlainList
    ? IF_ADJACENCY_LIST
    : "It has more than ids, such as degrees or weights, which would be read as nodes. Write one edge on each line";
  return errorAt(
    line,
    `this looks like an adjacency list. ${remedy}; or, for an edge list, ${NAME_THE_COLUMNS}`,
  );
}

export const looksLikeMatrix = (line: number): InputError => looksLike("a matrix", "matrix", line);

/** Whether the rows are the top of a square with an empty diagonal, or of one that mirrors itself. */
function isTopOfMatrix(rows: readonly (readonly string[])[]): boolean {
  if (rows.length < 3 || rows.some((cells) => cells.length < rows.length - 1) || rows[0].length < rows.length)
    return false;
  const isNothing = (cell = ""): boolean => hasNoValue(cell) || /^0(?:[.,]0*)?(?:e[+-]0+)?\s*\D*$/.test(cell);
  return (
    rows.every((cells, row) => isNothing(cells[row])) ||
    rows.every(
      (cells, row) =>
        cells[row] === rows[0][0] && rows.every((others, column) => cells[column] === others[row]),
    )
  );
}

function isMatrix(head: readonly Row[]): boolean {
  const rows = head.map(({ cells }) => cells).filter((cells) => cells.length > 2);
  const [header = [], ...body] = rows;
  const hasNamesTwice =
    body.length > 1 &&
    header.length >= body.length &&
    !header.some(isNumeric) &&
    body.every(([label]) => header.includes(label) && !isNumeric(label)) &&
    body.every((cells) => isNumeric(cells[1]) || hasNoValue(cells[1]));
  const isLabelled = rows.length > 3 || !isNumeric(header[0] ?? "");
  return (
    (hasNamesTwice && new Set(body.map(([label]) => label)).size === body.length) ||
    [rows, body].some(
      (part) => isTopOfMatrix(part) || (isLabelled && isTopOfMatrix(part.map((cells) => cells.slice(1)))),
    )
  );
}

/** Decimal commas or units would lead the edge-list reader to split such a matrix elsewhere. */
export function refuseSpacedMatrix(text: string): void {
  const lines = text
    .slice(0, 1 << 20)
    .split("\n", 24)
    .filter((line) => /^\s*\d/.test(line));
  if (isTopOfMatrix(lines.map((line) => joinUnits(line.trim().split(/\s+/))))) throw looksLikeMatrix(1);
}

/** The second column has a few words that are no source, and the third has the ids. */
function hasLinkKinds(head: readonly Row[]): boolean {
  const rows = head.map(({ cells }) => cells).filter((cells) => cells.length > 1);
  if (rows.length < 2 || rows.some((cells) => cells.length < 3)) return false;
  const [sources, kinds, targets] = [0, 1, 2].map((column) => new Set(rows.map((cells) => cells[column])));
  if (targets.size <= kinds.size || [...kinds].some((kind) => isNumeric(kind) || sources.has(kind)))
    return false;
  const shared = [...targets].filter((id) => sources.has(id));
  if ([...targets].every(isNumeric))
    return 2 * shared.length > targets.size && 2 * targets.size > rows.length;
  const hasNamedTargets = targets.size === rows.length && ![...targets].some((id) => /^\d/.test(id));
  return shared.length > 0 || (kinds.size === 1 && rows.length > 3 && hasNamedTargets);
}

/** Refuses a table whose ends nothing names, if it looks like another format. */
export function refuseOtherFormats(head: readonly Row[], isPlainList: () => boolean): void {
  const { line } = head[0];
  if (isMatrix(head)) throw looksLikeMatrix(line);
  const arrow = head.find(
    ({ cells }) => /^(?:<?[-=]+>|<[-=]+|--+|[→↔])$/.test(cells[1] ?? "") && cells.length > 2,
  );
  if (arrow !== undefined)
    throw errorAt(
      arrow.line,
      `${quoted(arrow.cells[1])} is an arrow, not a node. Set topology.source: 1 and topology.target: 3. With topology.directed: true, each link then leads from left to right, whichever way its arrow points.`,
    );

  const hasColons = head.every(({ cells }) => /^[^:]+:$/.test(cells[0]) || cells[1] === ":");
  const cutsList = ({ cells }: Row): boolean =>
    cells.slice(0, 2).some((cell) => /\[[^\]]*$/.test(cell)) && cells.at(-1)?.endsWith("]") === true;
  if (hasColons || head.some(cutsList)) throw looksLikeList(line, isPlainList());
  if (!hasLinkKinds(head)) return;
  // SIF takes all the cells after the third for further neighbours.
  const ids = new Set(head.flatMap(({ cells }) => [cells[0], cells[2]]));
  const hasValues = head.some(({ cells }) =>
    cells.slice(3).some((cell) => /^-?\.?\d/.test(cell) && !ids.has(cell)),
  );
  if (hasValues)
    throw errorAt(
      line,
      `the second column seems to hold kinds of link, not nodes. To read the file, ${NAME_THE_COLUMNS}`,
    );
  throw looksLike("SIF, with the kind of link between two ids", "sif", line);
}
