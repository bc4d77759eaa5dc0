import { errorAt, quoted } from "../../base/errors.js";
import type { GraphBuilder } from "./graph-builder.js";
import { isNumeric } from "./ids.js";
import { looksLike, looksLikeMatrix, NAME_THE_COLUMNS } from "./other-formats.js";
import type { Row, Separator } from "./rows.js";

export const MISSING_OR_TOTAL = /^(?:n\/?a|nan|null|none|-+|\?|(?:grand )?(?:sub)?totals?:?|sum:?|count:?)$/i;
/** More words than this among numbers are names, not slips. */
const STRAY_WORDS = 4;

/** Watches a table whose first two columns are taken for edges, for signs that it is something else. */
export class TableShape {
  private rows = 0;
  private first: Row | undefined;
  private widest: Row | undefined;
  private narrowest = Infinity;
  private isBinary = true;
  private isAllNumbers = true;
  /** Each row by its first cell, until one repeats. */
  private lists: Map<string, readonly string[]> | null = new Map();

  constructor(private readonly separator: Separator) {}

  see(row: Row): void {
    const { cells } = row;
    this.rows++;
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
      throw looksLike("an adjacency list", "adjacency-list", widest.line);
    if (extras.length <= valueColumns) return;
    const others =
      valueColumns === 0
        ? "the other columns are not used. topology.delay and topology.loss can name one"
        : "some other columns are not used";
    graph.notices.push(`edges are read from columns ${firstExtra - 1} and ${firstExtra}; ${others}.`);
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
