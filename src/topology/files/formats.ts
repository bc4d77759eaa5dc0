import { InputError } from "../../base/errors.js";
import { keysOf } from "../../base/records.js";
import { readGml } from "./gml.js";
import type { GraphBuilder, GraphOptions } from "./graph-builder.js";
import { readGraphml } from "./graphml.js";
import { FROM_CELLS, FROM_DISTANCE, QUANTITIES } from "./link-values.js";
import { readMatrix } from "./matrix.js";
import { readMatrixMarket } from "./matrix-market.js";
import {
  isMetis,
  readAdjacencyList,
  readArrows,
  readMetis,
  readSif,
  startsWithArrow,
} from "./neighbour-lists.js";
import { readTable, type TableOptions } from "./table.js";

const LAYOUT_KEYS = ["separator", "header", "source", "target"] as const;

interface FileFormat {
  read(text: string, graph: GraphBuilder, options: TableOptions): void;
  readonly keys: readonly (typeof LAYOUT_KEYS)[number][];
  /** Where it has a link's delay and loss. */
  readonly values: "columns" | "attributes" | "cells" | null;
  readonly extension?: RegExp;
}

const READERS = {
  "edge-list": { read: readTable, keys: LAYOUT_KEYS, values: "columns" },
  csv: { read: readTable, keys: LAYOUT_KEYS, values: "columns", extension: /^csv$/ },
  gml: { read: readGml, keys: [], values: "attributes", extension: /^gml$/ },
  graphml: { read: readGraphml, keys: [], values: "attributes", extension: /^graphml$/ },
  matrix: { read: readMatrix, keys: ["separator", "header"], values: "cells" },
  "matrix-market": { read: readMatrixMarket, keys: [], values: "cells", extension: /^mtx$/ },
  "adjacency-list": { read: readAdjacencyList, keys: ["separator"], values: null, extension: /^adjlist$/ },
  sif: { read: readSif, keys: [], values: null, extension: /^sif$/ },
  metis: { read: readMetis, keys: [], values: null, extension: /^metis$/ },
  arrows: { read: readArrows, keys: [], values: null },
} satisfies Record<string, FileFormat>;

export type Format = keyof typeof READERS;
export const FORMATS = keysOf(READERS);
const readers: Record<Format, FileFormat> = READERS;

export interface FileOptions extends TableOptions, GraphOptions {
  readonly format?: Format;
}

/** Formats whose lines would pass for edges. */
const FOREIGN_FORMATS = Object.entries({
  Pajek: /^\*vertices\s/im,
  DIMACS: /^p (?:edge|col|sp|tw) \d+ \d+$/m,
  Graphviz: /^[ \t]*(?:strict )?(?:di)?graph\b[^\n{]{0,100}\n?\{(?![}'])/m,
  JSON: /^\s*(?:\{\s*"|\[\s*[[{])/,
});

export function formatOf(text: string, path: string, options: FileOptions): Format {
  const start = text.slice(0, 4096);
  if (/^source,target\n/.test(start)) return "csv";
  // Some tools save GraphML as .gml, so the contents come first.
  if (/^\s*<(?:[?!]|(?:\w+:)?(?:graphml|gexf|html)\b)/i.test(start)) return "graphml";
  if (/^[ \t]*graph\s*\[/im.test(start) && !/^[ \t]*(?:strict )?(?:di)?graph\b.*\{/m.test(start))
    return "gml";
  if (/^\s*%%? ?MatrixMarket/i.test(start)) return "matrix-market";
  const extension = /\.(\w+?)(?:\.gz)?$/i.exec(path)?.[1].toLowerCase() ?? "";
  const named = FORMATS.find((format) => readers[format].extension?.test(extension));
  if (named === "gml" || named === "graphml") return named;
  const foreign = FOREIGN_FORMATS.find(([, pattern]) => pattern.test(start));
  if (foreign !== undefined)
    throw new InputError(
      `this looks like ${foreign[0]}. Export the graph as an edge list, CSV, GML or GraphML.`,
    );

  const table = named === "csv" ? named : "edge-list";
  if (options.source !== undefined) return table;
  if (named !== undefined && named !== "csv") return named;
  if (options.delay === FROM_CELLS || options.loss === FROM_CELLS) return "matrix";
  if (options.header !== undefined || options.separator !== undefined) return table;
  return startsWithArrow(text) ? "arrows" : isMetis(text) ? "metis" : table;
}

function refuseValueSource(format: Format, quantity: string, source: string | number): void {
  const { values } = readers[format];
  const refuse = (reason: string): never => {
    throw new InputError(`topology.${quantity}: ${reason}`);
  };
  if (values === null)
    refuse(`${format} files have no values on their edges. Remove it, or use CSV, GML, GraphML or a matrix.`);
  if (values === "cells" && source !== FROM_CELLS)
    refuse(`a matrix has its values in its cells. Write ${quantity}: ${FROM_CELLS}.`);
  if (values !== "cells" && source === FROM_CELLS)
    refuse(`only a matrix has cells, and this is ${format}. Name one of its ${values}.`);
  if (values === "attributes" && typeof source === "number")
    refuse(`${format} has no columns. Name an attribute of the edges.`);
  if (source === FROM_DISTANCE && (values === "columns" || quantity === "loss"))
    refuse(
      `${FROM_DISTANCE} stands for a delay from the nodes' coordinates in GML or GraphML. Give a column of that name by its number.`,
    );
}

export function readAs(format: Format, text: string, graph: GraphBuilder, options: FileOptions): void {
  const reader = readers[format];
  const idleKey = LAYOUT_KEYS.find((key) => options[key] !== undefined && !reader.keys.includes(key));
  if (idleKey !== undefined)
    throw new InputError(
      `topology.${idleKey} is for edge lists and CSV, but this is ${format}. Remove it, or set topology.format.`,
    );

  for (const quantity of QUANTITIES) {
    const source = options[quantity];
    if (source !== undefined) refuseValueSource(format, quantity, source);
  }
  if (options.delay === FROM_CELLS && options.loss === FROM_CELLS)
    throw new InputError(
      "topology: a matrix's cells are its delays or its losses, not both. Remove one, or use CSV.",
    );
  reader.read(text, graph, options);
}
