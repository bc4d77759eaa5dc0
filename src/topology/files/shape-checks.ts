import { errorAt } from "../../input/place.js";
import { quoted } from "../../input/suggest.js";
import type { GraphBuilder } from "./graph-builder.js";
import { isNumeric } from "./ids.js";
import type { Row, Separator } from "./rows.js";

export const NAME_THE_COLUMNS =
  "set topology.source and topology.target to the columns of an edge's two ends.";
const MISSING_OR_TOTAL = /^(?:n\/?a|nan|null|none|-+|\?|(?:grand )?(?:sub)?totals?:?|sum:?|count:?)$/i;
/** More words than this among numbers are names, not slips. */
const STRAY_WORDS = 4;

/** Watches a table whose first two columns are taken for edges, for signs that it is something else. */
export class TableShape {
  private rows = 0;
  private first: Row | undefined;
  private widest: Row | undefined;
  private narrowest = Infinity;
  private isBinary = true;
  private readonly sources = new Set<string>();
  private hasRepeatedSource = false;

  constructor(private readonly separator: Separator) {}

  see(row: Row): void {
    const { cells } = row;
    this.rows++;
    this.first ??= row;
    if (cells.length > (this.widest?.cells.length ?? 0)) this.widest = row;
    this.narrowest = Math.min(this.narrowest, cells.length);
    this.isBinary &&= cells.slice(1).every((cell) => /^[01](?:\.0+(?:e\+0+)?)?$/.test(cell));
    this.hasRepeatedSource ||= this.sources.size === this.sources.add(cells[0]).size;
  }

  check(graph: GraphBuilder, firstExtra: number): void {
    const { first, widest } = this;
    if (first === undefined || widest === undefined || widest.cells.length <= firstExtra) return;
    const width = widest.cells.length;
    const extras = widest.cells.slice(firstExtra);
    const isRagged = this.narrowest < width;
    const isSquare = !isRagged && this.rows > 2 && (width === this.rows || width === this.rows + 1);
    if (
      isSquare &&
      (this.isBinary || (first.cells[0] === "0" && first.cells.every(isNumeric) && width > 4))
    ) {
      throw errorAt(
        first.line,
        `this looks like an adjacency matrix. Write one edge on each line, or ${NAME_THE_COLUMNS}`,
      );
    }
    const hasWordIds = !widest.cells.slice(0, 2).every(isNumeric);
    const hasSurplusWords = widest.cells
      .slice(Math.max(2, this.narrowest - 1))
      .some((cell) => !isNumeric(cell));
    if (isRagged && this.separator === "space" && hasWordIds && hasSurplusWords) {
      throw errorAt(
        widest.line,
        `has more words than other lines, so an id may have a space in it. Put such ids in "quotes", or ${NAME_THE_COLUMNS}`,
      );
    }
    const hasOnlyIds = extras.every((cell) => graph.has(cell) || /^\d+$/.test(cell));
    if (isRagged && !this.hasRepeatedSource && hasOnlyIds && extras.some((cell) => graph.has(cell))) {
      throw errorAt(
        widest.line,
        `this looks like an adjacency list. Write one edge on each line, or ${NAME_THE_COLUMNS}`,
      );
    }
    graph.notices.push(
      `edges are read from columns ${firstExtra - 1} and ${firstExtra}; the other columns are not used.`,
    );
  }
}

/** A few words among numbers are more often a footer or a missing value than nodes. */
export function checkStrayIds(graph: GraphBuilder): void {
  const words = [];
  let fraction;
  for (const mention of graph.mentions()) {
    if (/^[#%]/.test(mention.id)) {
      throw errorAt(
        mention.line,
        `the id ${quoted(mention.id)} is a spreadsheet's error, or starts like a comment. Correct or rename it.`,
      );
    }
    if (words.length <= STRAY_WORDS && !isNumeric(mention.id)) words.push(mention);
    if (/^-?\d+[.,]\d*[1-9]\d*$/.test(mention.id)) fraction ??= mention;
  }
  if (fraction !== undefined) {
    graph.notices.push(
      `line ${fraction.line}: ${quoted(fraction.id)} is read as a node. If it is a weight, check the columns.`,
    );
  }
  if (words.length > STRAY_WORDS || 2 * words.length >= graph.nodes) return;
  for (const { id, line } of words) {
    if (MISSING_OR_TOTAL.test(id)) {
      throw errorAt(
        line,
        `${quoted(id)} among numbers is a total or a missing value. Remove the line, or rename the node.`,
      );
    }
    graph.notices.push(`line ${line}: ${quoted(id)} is read as a node, although most ids are numbers.`);
  }
}
