import { errorAt, quoted } from "../../base/errors.js";
import type { GraphBuilder } from "./graph-builder.js";
import { isNumeric } from "./ids.js";
import { edgeOrHeading } from "./leading-rows.js";
import { looksLikeList, looksLikeMatrix, NAME_THE_COLUMNS } from "./other-formats.js";
import type { Row, Separator } from "./rows.js";

export const MISSING_OR_TOTAL = /^(?:n\/?a|nan|null|none|-+|\?|(?:grand )?(?:sub)?totals?:?|sum:?|count:?)$/i;
/** More words than this among numbers are names, not slips. */
const STRAY_WORDS = 4;
/** The columns are judged by so many rows. */
const SAMPLED_ROWS = 50_000;

/** Fewer rows of one shape may follow each other by chance. */
const SECTION_ROWS = 5;

/** A date, a time of day, or the seconds or milliseconds since 1970. */
const TIME = /^(?:\d{4}-\d\d-\d\d|\d\d?:\d\d:\d\d(?:\.|$)|1\d{9}(?:\d{3})?(?:\.|$))/;

/** pandas may write 2 in one column, and 2.0 in the next. */
const plainId = (cell: string): string =>
  /^\d+(?:\.0+|(?:\.\d+)?e\+?\d+)$/i.test(cell) ? String(Number(cell)) : cell;

const shareIn = (ids: ReadonlySet<string>, ...others: ReadonlySet<string>[]): number =>
  [...ids].filter((id) => others.some((other) => other.has(id))).length / ids.size;

/** The share of two columns' ids that both have. The ends of edges have many in common. */
function overlapOf(first: ReadonlySet<string>, second: ReadonlySet<string>): number {
  const common = shareIn(first, second) * first.size;
  return common / (first.size + second.size - common);
}

/** Refuses a table whose second and third columns are more like an edge's ends than its first two, as in `time i j`. */
function refuseOtherEnds(rows: readonly (readonly string[])[], margin: number, line: number): void {
  if (rows.length < 4 || rows.some(({ length }) => length < 3)) return;
  const [firsts, seconds, thirds] = [0, 1, 2].map((column) => new Set(rows.map((cells) => cells[column])));
  const [overlap, shared] = [overlapOf(seconds, thirds), shareIn(firsts, seconds, thirds)];
  // A weight or a time equals the id beside it now and then, and an edge's other end seldom does.
  const [hasAssumedLoop, hasLoop] = [0, 1].map((first) =>
    rows.some((cells) => cells[first] === cells[first + 1]),
  );
  const isLong = rows.length > 4 * Math.max(seconds.size, thirds.size);
  const sharesMore = firsts.size > 1 && thirds.size > 1 && overlap > 2 * overlapOf(firsts, seconds);
  const isRival = hasLoop
    ? sharesMore && shared === 0 && overlap > 0.8
    : (sharesMore && (shared === 0 || (overlap > 0.2 && (shared < 0.5 || isLong)))) ||
      (hasAssumedLoop && isLong && overlap > 0.5);
  if (!isRival && !rows.every(([first, second]) => TIME.test(first) && !TIME.test(second))) return;
  const [assumed, rival] = [margin, margin + 1].map((first) => `${first + 1} and ${first + 2}`);
  throw errorAt(
    line,
    `the ends of each edge could be columns ${rival}, or ${assumed}. Set topology.source and topology.target to one pair.`,
  );
}

/** Refuses a table that lists its nodes, each with values of its own, and then the edges among them. */
function refuseNodeSection(rows: readonly (readonly string[])[], lines: readonly number[]): void {
  // The line that may give the sizes has another shape than the nodes' lines.
  const first = Number(rows.length > 1 && rows[0].length !== rows[1].length);
  const ids = new Set<string>();
  let end = first;
  while (end < rows.length && !ids.has(rows[end][0])) ids.add(rows[end++][0]);
  const [nodes, edges] = [rows.slice(first, end), rows.slice(end)];
  if (ids.size < 3 || edges.length < 2 || !edges.every(([from, to]) => ids.has(from) && ids.has(to))) return;
  const values = nodes.map((cells) => cells[1]).filter((value) => !ids.has(value));
  const widths = [nodes, edges].map((part) => new Set(part.map(({ length }) => length)));
  if (2 * values.length <= nodes.length || widths.some(({ size }) => size > 1)) return;
  // Edges that hang a new node on each of the others have the same shape, but their ids go on from those.
  const isLikeId = [...ids].every(isNumeric)
    ? (value: string): boolean =>
        /^\d+$/.test(value) && Math.abs(Number(value) - Number(nodes[0][0])) <= 2 * ids.size
    : (value: string): boolean => !isNumeric(value);
  if (nodes[0].length === edges[0].length && values.every(isLikeId)) return;
  throw errorAt(
    lines[end],
    `the edges seem to start here, below a list of nodes. Remove lines ${lines[0]} to ${lines[end - 1]}; or, if those are edges too, ${NAME_THE_COLUMNS}`,
  );
}

/** Refuses rows that come in a few blocks, each with its own number of cells. Weights that some edges lack make no blocks. */
function refuseSections(rows: readonly Row[], mayHaveHeading: boolean): void {
  const starts = rows.flatMap(({ width }, index) => (width === rows[index - 1]?.width ? [] : index));
  if (starts.length < 2 || starts.length > 3) return;
  const isSizeLine =
    starts.length === 2 && starts[1] === 1 && rows[0].cells.every((cell) => /^\d+$/.test(cell));
  if (isSizeLine && mayHaveHeading && rows.length > 8) throw edgeOrHeading(rows[0]);
  if (starts.some((start, block) => (starts[block + 1] ?? rows.length) - start < SECTION_ROWS)) return;
  const [before, after] = rows.slice(starts[1] - 1);
  throw errorAt(
    after.line,
    `the rows change from ${before.width} cells to ${after.width} here, so the file may hold two tables. Keep only the edges; or, if all rows are edges, ${NAME_THE_COLUMNS}`,
  );
}

/** Watches a table whose first two columns are taken for edges, for signs that it is something else. */
export class TableShape {
  private rows = 0;
  private readonly sample: Row[] = [];
  private first: Row | undefined;
  private widest: Row | undefined;
  private narrowest = Infinity;
  private isBinary = true;
  private isAllNumbers = true;
  /** Each row by its first cell, until one repeats. */
  private lists: Map<string, readonly string[]> | null = new Map();

  constructor(
    private readonly separator: Separator,
    private readonly isPlainList: () => boolean,
  ) {}

  see(row: Row): void {
    const { cells } = row;
    // The first rows come last.
    if (this.rows++ < SAMPLED_ROWS || row.line < this.sample[0].line) this.sample.push(row);
    this.first ??= row;
    if (cells.length > (this.widest?.cells.length ?? 0)) this.widest = row;
    this.narrowest = Math.min(this.narrowest, cells.length);
    this.isBinary &&= cells.slice(1).every((cell) => /^[01](?:\.0+(?:e\+0+)?)?$/.test(cell));
    this.isAllNumbers &&= cells.slice(1).every(isNumeric);
    if (this.lists?.size === this.lists?.set(cells[0], cells).size) this.lists = null;
  }

  /** `valueColumns` is the number of other columns that are in use. */
  check(graph: GraphBuilder, firstExtra: number, valueColumns: number): void {
    const { first, widest } = this;
    if (first === undefined || widest === undefined || widest.cells.length <= firstExtra) return;
    const width = widest.cells.length;
    const extras = widest.cells.slice(firstExtra);
    const isRagged = this.narrowest < width;
    const isSquare = !isRagged && this.rows > 2 && (width === this.rows || width === this.rows + 1);
    const isWide = this.isAllNumbers && width > 4 && Math.abs(width - this.rows) <= 1;
    if ((isSquare && this.isBinary) || isWide) throw looksLikeMatrix(first.line);
    const hasWordIds = !widest.cells.slice(0, 2).every(isNumeric);
    const hasSurplusWords = widest.cells
      .slice(Math.max(2, this.narrowest - 1))
      .some((cell) => !isNumeric(cell));
    if (isRagged && this.separator === "space" && hasWordIds && hasSurplusWords)
      throw errorAt(
        widest.line,
        `has more words than other lines, so an id may have a space in it. Put such ids in "quotes", or ${NAME_THE_COLUMNS}`,
      );

    const hasOnlyIds = extras.every((cell) => graph.has(cell) || /^\d+$/.test(cell));
    const isList = isRagged
      ? hasOnlyIds && extras.some((cell) => graph.has(cell))
      : this.listsNeighbours(width);
    if (this.lists !== null && valueColumns === 0 && isList)
      throw looksLikeList(widest.line, this.isPlainList());
    if (extras.length <= valueColumns) return;
    const others =
      valueColumns === 0
        ? "the other columns are not used. topology.delay and topology.loss can name one"
        : "some other columns are not used";
    graph.notices.push(`edges are read from columns ${firstExtra - 1} and ${firstExtra}; ${others}.`);
  }

  /** `margin` is the number of empty columns before the ids. `mayHaveHeading` if the scenario does not say. */
  checkEnds(margin: number, mayHaveHeading: boolean): void {
    const sample = this.sample.toSorted((a, b) => a.line - b.line);
    const [rows, lines] = [
      sample.map(({ cells }) => cells.slice(margin).map(plainId)),
      sample.map(({ line }) => line),
    ];
    refuseNodeSection(rows, lines);
    refuseSections(sample, mayHaveHeading);
    refuseOtherEnds(rows, margin, lines[0]);
  }

  /** Whether each of some rows of one width names other nodes, once each. With only two, those must name it back, or one could be a weight. */
  private listsNeighbours(width: number): boolean {
    const { lists } = this;
    return [...(lists ?? [])].every(
      ([id, cells]) =>
        new Set(cells).size === width &&
        cells.every((other) => (width > 3 ? lists?.has(other) : lists?.get(other)?.includes(id))),
    );
  }
}

/** A few words among numbers are more often a footer or a missing value than nodes. */
export function checkStrayIds(graph: GraphBuilder): void {
  const words = [];
  let fraction;
  for (const mention of graph.mentions()) {
    if (/^[#%]/.test(mention.id))
      throw errorAt(
        mention.line,
        `the id ${quoted(mention.id)} is a spreadsheet's error, or starts like a comment. Correct or rename it.`,
      );

    if (words.length <= STRAY_WORDS && !isNumeric(mention.id)) words.push(mention);
    if (/^-?\d+[.,]\d*[1-9]\d*$/.test(mention.id)) fraction ??= mention;
  }
  if (fraction !== undefined)
    graph.notices.push(
      `line ${fraction.line}: ${quoted(fraction.id)} is read as a node. If it is a weight, check the columns.`,
    );

  if (words.length > STRAY_WORDS || 2 * words.length >= graph.nodes) return;
  for (const { id, line } of words) {
    if (MISSING_OR_TOTAL.test(id))
      throw errorAt(
        line,
        `${quoted(id)} among numbers is a total or a missing value. Remove the line, or rename the node.`,
      );

    graph.notices.push(`line ${line}: ${quoted(id)} is read as a node, although most ids are numbers.`);
  }
}
