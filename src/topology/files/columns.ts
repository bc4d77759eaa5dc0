import { errorAt, foldName, quoted } from "../../base/errors.js";
import { suggestName } from "./attribute-names.js";
import { isCounting, isNumeric } from "./ids.js";
import type { Row } from "./rows.js";

const INDEX_NAME = /^(?:unnamed:0|(?:edge|link|row)?(?:id|index|idx|no\.?|nr\.?|number)?)$/;
const PAIRS = ["u v", "i j", "a b", "x y", "s t", "head tail", "tail head"];

/** Names such as `u` and `v`, or `city1` and `city2`. */
function arePaired(first: string, second: string): boolean {
  return (
    PAIRS.includes(`${first} ${second}`) || (first !== second && first.slice(0, -1) === second.slice(0, -1))
  );
}

/** The header, if the first column only numbers the rows, as pandas and R write it. */
function headerOverIndex(head: readonly Row[]): Row | undefined {
  const [header, ...rows] = head.filter(({ cells }) => cells.length > 1);
  if (rows.length === 0 || rows.some(({ cells }) => cells.length < 3)) return undefined;
  const index = rows.map(({ cells }) => cells[0]);
  const [corner, ...names] = header.cells.map(foldName);
  const ids = new Set(rows.flatMap(({ cells }) => cells.map(foldName)));
  const areWords = names.every((name) => name !== "" && !isNumeric(name) && !ids.has(name));
  if (corner === "") {
    const isIndex = index.every((cell) => /^\d+$/.test(cell)) && new Set(index).size === index.length;
    return isIndex && names.length > 1 && (areWords || isCounting(names)) ? header : undefined;
  }
  // R's write.table gives the row numbers no name.
  const isUnnamed = !isNumeric(corner) && rows.every(({ cells }) => cells.length === header.cells.length + 1);
  if (!areWords || rows.length < 3 || !isCounting(index) || !(isUnnamed || INDEX_NAME.test(corner)))
    return undefined;
  if (!isUnnamed && arePaired(names[0], names[1] ?? "")) return header;
  throw errorAt(
    header.line,
    "the first column could number the rows, or be an end of each edge. Set topology.source and topology.target to 2 and 3, or to 1 and 2.",
  );
}

/** A column by its name in the header, or by its position from 1. */
export type ColumnChoice = string | number;

export interface ColumnOptions {
  readonly source?: ColumnChoice;
  readonly target?: ColumnChoice;
  /** Whether the first row with two or more cells names the columns. */
  readonly header?: boolean;
  readonly delay?: ColumnChoice;
  readonly loss?: ColumnChoice;
}

export interface Columns {
  readonly source: number;
  readonly target: number;
  readonly header?: Row;
  /** True when neither the header nor the scenario says where the ends are. */
  readonly isAssumed: boolean;
}

/** What tools call the two ends of an edge, the surest first. */
const END_NAMES = [
  ["source", "target"],
  ["source", "destination"],
  ["source", "dest"],
  ["src", "dst"],
  ["src", "dest"],
  ["src", "tgt"],
  ["src", "trg"],
  ["from", "to"],
  ["node1", "node2"],
  ["nodea", "nodeb"],
  ["id1", "id2"],
  ["vertex1", "vertex2"],
  ["origin", "destination"],
  ["sender", "receiver"],
  ["start", "end"],
];

/** `From Node Id`, `from_id` and `from` are one name. */
function stemOf(name: string): string {
  return foldName(name.replace(/["':.]/g, "")).replace(/(?<=.)(?:nodeid|node|id|name)$/, "");
}

/** The columns of the two ends, if `cells` is a header that names them. */
export function namedEnds(cells: readonly string[]): [number, number] | undefined {
  for (const names of [cells.map(foldName), cells.map(stemOf)]) {
    const pair = END_NAMES.find((ends) => ends.every((end) => names.includes(end)));
    if (pair !== undefined) return [names.indexOf(pair[0]), names.indexOf(pair[1])];
  }
  return undefined;
}

/** Finds the header, if there is one, among the first rows. */
export function chooseColumns(head: readonly Row[], options: ColumnOptions): Columns {
  const header = options.header === false ? undefined : findHeader(head, options);
  const { source, target } = options;
  if (source !== undefined && target !== undefined) {
    const from = header ?? head.find(({ cells }) => cells.length > 1) ?? head[0];
    const ends = { source: positionOf(source, from), target: positionOf(target, from) };
    if (ends.source === ends.target)
      throw errorAt(from.line, "topology.source and topology.target are one column. Name two.");

    return { ...ends, header, isAssumed: false };
  }
  const ends = header && namedEnds(header.cells);
  if (header && ends) {
    refuseRepeatedNames(header, ends);
    return { source: ends[0], target: ends[1], header, isAssumed: false };
  }
  const indexed = options.header === false ? undefined : headerOverIndex(head);
  if (indexed !== undefined) return { source: 1, target: 2, header: indexed, isAssumed: false };
  // A sheet's table need not start in its first column.
  const margins = head
    .filter(({ cells }) => cells.filter(Boolean).length > 1)
    .map(({ cells }) => cells.findIndex(Boolean));
  const margin = margins.length === 0 ? 0 : Math.min(...margins);
  if (margins[0] > margin) {
    const { line } = head.find(({ cells }) => cells.filter(Boolean).length > 1) ?? head[0];
    throw errorAt(
      line,
      "the first cell is empty. Fill it in; or, if the first column numbers the rows, set topology.source: 2 and topology.target: 3.",
    );
  }
  return { source: margin, target: margin + 1, header, isAssumed: true };
}

function findHeader(
  head: readonly Row[],
  { source, target, header, delay, loss }: ColumnOptions,
): Row | undefined {
  const first = head.find(({ cells }) => cells.filter(Boolean).length > 1);
  const choices = head.some(({ dictionary }) => dictionary)
    ? [source, target]
    : [source, target, delay, loss];
  const names = choices.filter((choice) => typeof choice === "string");
  if (names.length > 0) {
    const hasNames = (cells: readonly string[]): boolean =>
      names.every((name) => cells.map(foldName).includes(foldName(name)));
    return head.find(({ cells }) => cells.length > 1 && hasNames(cells)) ?? first;
  }

  // A title such as "Links from A to B" has the words too, but no cells below them, or a header after it.
  const named = head.filter(({ cells }, index) => {
    const ends = namedEnds(cells);
    const below = head.slice(index + 1);
    return ends && (below.length === 0 || below.some((row) => row.cells.length > Math.max(...ends)));
  });
  const last = named.at(-1)?.cells.join();
  return named.find(({ cells }) => cells.join() === last) ?? (header === true ? first : undefined);
}

export function positionOf(choice: ColumnChoice, { cells, line }: Row): number {
  if (typeof choice === "number") return choice - 1;
  const position = cells.map(foldName).indexOf(foldName(choice));
  if (position !== -1) return position;
  throw errorAt(line, `no column is named ${quoted(choice)}. ${suggestName(choice, cells)}`);
}

export function refuseRepeatedNames(
  { cells, line }: Row,
  ends: readonly number[],
  keys = "topology.source and topology.target",
): void {
  const names = cells.map(foldName);
  const repeated = ends.find((end) => names.lastIndexOf(names[end]) !== end);
  if (repeated === undefined) return;
  throw errorAt(line, `two columns are named ${quoted(cells[repeated])}. Give ${keys} by number.`);
}
