import { errorAt, foldName, quoted } from "../../base/errors.js";
import { joinUnits } from "./cells.js";
import { chooseColumns, namedEnds, type ColumnOptions, type Columns } from "./columns.js";
import type { GraphBuilder } from "./graph-builder.js";
import { readGuardedOverlay } from "./guarded-ids.js";
import { countHeadings, edgeOrHeading, isLoneHeading, shown } from "./leading-rows.js";
import { readsAsAdjacencyList } from "./neighbour-lists.js";
import {
  IF_ADJACENCY_LIST,
  NAME_THE_COLUMNS,
  refuseOtherFormats,
  refuseSpacedMatrix,
} from "./other-formats.js";
import { forEachRow, isComment, linesOf, withoutHint, type Row, type Separator } from "./rows.js";
import { detectSeparator } from "./separator.js";
import { checkStrayIds, TableShape } from "./shape-checks.js";
import { columnName, ValueColumns } from "./value-columns.js";

export interface TableOptions extends ColumnOptions {
  readonly separator?: Separator;
}

/** A title and a header are looked for among this many rows. */
const HEAD_ROWS = 24;

/** Reads an edge list or a CSV file: they differ only in what separates the cells. */
export function readTable(given: string, graph: GraphBuilder, options: TableOptions): void {
  const { text, hinted } = withoutHint(given);
  const isUnguided = [options.separator, options.source, options.header].every((key) => key === undefined);
  if (isUnguided && !graph.values.isAsked && readGuardedOverlay(text, graph)) return;
  if (isUnguided && /^[\s\d]/.test(text)) refuseSpacedMatrix(text);
  const separator = options.separator ?? hinted ?? detectSeparator(text);
  const hasSplitUnits = separator === "space" && graph.values.isAsked;
  const head: Row[] = [];
  let table: EdgeTable | undefined;
  const isPlainList = (): boolean => readsAsAdjacencyList(given, options);
  const start = (): EdgeTable => {
    // A header of one cell, such as the number of nodes, names no columns.
    const isLone = options.header === true && isLoneHeading(head);
    const given = { ...options, separator, header: isLone ? false : options.header };
    return new EdgeTable(head.slice(Number(isLone)), given, markedKind(text), graph, isPlainList);
  };
  forEachRow(text, separator, (split) => {
    const cells = hasSplitUnits ? [...split.cells.slice(0, 2), ...joinUnits(split.cells.slice(2))] : null;
    const row = cells === null ? split : { ...split, cells, width: cells.length };
    if (head.length < HEAD_ROWS) head.push(row);
    else (table ??= start()).add(row);
  });
  if (head.length > 0) (table ?? start()).finish();
}

interface GraphKind {
  readonly isDirected: boolean;
  readonly isBipartite: boolean;
  /** The third column adds an edge with +1, and removes it with −1. */
  readonly isDynamic: boolean;
}

/** SNAP's opening comments say `# Directed graph`, and KONECT's `% asym`, `% bip` or `% sym dynamic`. */
function markedKind(text: string): GraphKind {
  for (const { written } of linesOf(text)) {
    const isDirected = /^\s*(?:#\s*directed (?:graph|network)\b|%\s*asym\b)/i.test(written);
    const isBipartite = /^\s*%\s*bip\b/i.test(written);
    const isDynamic = /^\s*%\s*(?:a?sym|bip)\s+dynamic\b/i.test(written);
    if (isDirected || isBipartite || isDynamic) return { isDirected, isBipartite, isDynamic };
    if (!isComment(written) && /^\s*\d+\W+\d/.test(written)) break;
  }
  return { isDirected: false, isBipartite: false, isDynamic: false };
}

/** The first rows are held back until the rest has shown what an edge looks like. */
class EdgeTable {
  private readonly columns: Columns;
  private readonly values: ValueColumns;
  private readonly shape: TableShape;
  /** Gephi's column that says `Directed` or `Undirected`, or one that says `true` or `false`; else -1. */
  private readonly directionColumn: number;
  private readonly headerNames: readonly string[];
  /** By link of a dynamic graph: how much more often it is added than removed. */
  private readonly changes = new Map<string, { count: number; addEdge: () => void }>();

  constructor(
    private readonly head: readonly Row[],
    private readonly options: TableOptions & { separator: Separator },
    private readonly kind: GraphKind,
    private readonly graph: GraphBuilder,
    private readonly isPlainList: () => boolean,
  ) {
    const isGuess = options.source === undefined && !kind.isBipartite;
    if (isGuess && !head.some(({ cells }) => namedEnds(cells))) refuseOtherFormats(head, isPlainList);
    this.columns = chooseColumns(head, options);
    this.values = new ValueColumns(graph.values, this.columns, head);
    this.shape = new TableShape(options.separator, isPlainList);
    this.headerNames = this.columns.header?.cells.map(foldName) ?? [];
    const flagColumn = this.headerNames.indexOf("directed");
    this.directionColumn = flagColumn === -1 ? this.headerNames.indexOf("type") : flagColumn;
  }

  add(row: Row): void {
    const { cells, line } = row;
    const { source, target, header, isAssumed } = this.columns;
    // Joined files repeat their header.
    if (header && cells[source] === header.cells[source] && cells[target] === header.cells[target]) return;
    if (!cells[source] || !cells[target])
      throw errorAt(
        line,
        `${shown(row)} is not an edge, which needs an id in columns ${source + 1} and ${target + 1} (separator: ${this.options.separator}). ` +
          (isAssumed && cells.length === 1
            ? `Complete the line, or start it with #.${row === this.head[0] ? " If it is a count or a title, set topology.header: true." : ""}${this.isPlainList() ? ` ${IF_ADJACENCY_LIST}.` : ""}`
            : "Complete the line, or start it with #."),
      );

    if (cells[source].includes("\n") || cells[target].includes("\n"))
      throw errorAt(line, 'an id runs on over the next line. Add the missing ".');

    // A cell too many may have pushed the ids aside, unless the user has counted the columns.
    if (header && cells.length > header.cells.length && typeof this.options.source !== "number")
      throw errorAt(
        line,
        `has ${cells.length} cells, but the header has ${header.cells.length}. Put quotes around a cell ` +
          `with a ${this.options.separator} in it, or, by number, ${NAME_THE_COLUMNS}`,
      );

    // The two columns of a bipartite graph number different sets of nodes.
    const [left, right] = this.kind.isBipartite ? ["a", "b"] : ["", ""];
    if (isAssumed) this.shape.see(row);
    const isDirected = this.directionOf(row) ?? this.kind.isDirected;
    const values = this.values.cellsOf(row);
    const ends = [left + cells[source], right + cells[target]];
    const addEdge = (): void => this.graph.addEdge(ends[0], ends[1], isDirected, line, values);
    if (!this.kind.isDynamic) return addEdge();
    const link = (isDirected ? ends : ends.toSorted()).join("\n");
    const count = (this.changes.get(link)?.count ?? 0) + (cells[2]?.startsWith("-") ? -1 : 1);
    this.changes.set(link, { count, addEdge });
    for (const id of ends) this.graph.mention(id, line);
  }

  finish(): void {
    const { head, columns, graph } = this;
    const skipped = columns.header ? head.indexOf(columns.header) : this.headings();
    for (const row of head.slice(0, skipped)) {
      if (columns.header) this.refuseEdgeAboveHeader(row);
      graph.notices.push(`line ${row.line}: skipped ${shown(row)} as a title or header.`);
    }
    const header = columns.header ?? head.slice(0, skipped).at(-1);
    const names = header?.cells.length === head.at(-1)?.cells.length ? header : columns.header;
    graph.columns = { source: columnName(columns.source, names), target: columnName(columns.target, names) };
    this.values.name(names);
    if (this.kind.isBipartite)
      graph.notices.push(
        "the graph is bipartite: the first column's nodes are a1, a2, …, and the second's b1, b2, …",
      );
    for (const row of head.slice(skipped)) this.add(row);
    for (const { count, addEdge } of this.changes.values()) if (count > 0) addEdge();
    if (this.kind.isDynamic) graph.notices.push("the graph is dynamic, and is read as it stands at its end.");
    this.refuseHeaderOfNodes();
    this.shape.check(graph, columns.target + 1, this.values.positions.length);
    if (!this.kind.isBipartite) this.shape.checkEnds(columns.source, this.options.header === undefined);
    checkStrayIds(graph);
  }

  private headings(): number {
    if (this.options.header !== false && !this.kind.isBipartite)
      return countHeadings(this.head, this.columns, this.graph);
    return 0;
  }

  /** Nodes may be called `start` and `end`, and then the edge between them only looks like a header. */
  private refuseHeaderOfNodes(): void {
    const { source, target, header } = this.columns;
    if (header === undefined || this.options.header === true || header.cells[0] === "") return;
    if ([source, target].some((end) => this.graph.has(header.cells.at(end) ?? "")))
      throw edgeOrHeading(header);
  }

  private refuseEdgeAboveHeader(row: Row): void {
    const { source, target, header } = this.columns;
    const isNode = (id: string | undefined): boolean =>
      id !== undefined &&
      id !== "" &&
      (this.graph.has(id) || this.head.some((other) => other !== row && other.cells.includes(id)));
    if (row.cells.length !== header?.cells.length || !row.cells[target]) return;
    if (isNode(row.cells[source]) || isNode(row.cells[target]))
      throw errorAt(
        row.line,
        `${shown(row)} looks like an edge, but line ${header.line} below it looks like the header. ` +
          "Move the header to the top, or set topology.header: false.",
      );
  }

  private directionOf({ cells, line }: Row): boolean | undefined {
    const word = this.directionColumn === -1 ? undefined : cells.at(this.directionColumn)?.toLowerCase();
    if (!word) return undefined;
    if (word === "directed" || word === "undirected") return word === "directed";
    // A `type` column may as well say `fibre` or `radio`.
    if (this.headerNames[this.directionColumn] === "type") return undefined;
    if (/^(?:true|yes|1|false|no|0)$/.test(word)) return /^[ty1]/.test(word);
    throw errorAt(line, `directed is ${quoted(word)}. Write true or false.`);
  }
}
