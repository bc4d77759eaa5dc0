import { basename } from "node:path";
import { decodeText } from "../../input/decode.js";
import { InputError } from "../../input/errors.js";
import { readFileBytes } from "../../input/file-bytes.js";
import { LIMITS } from "../../input/limits.js";
import { within } from "../../input/place.js";
import type { Topology } from "../topology.js";
import { readGml } from "./gml.js";
import { GraphBuilder } from "./graph-builder.js";
import { readGraphml } from "./graphml.js";
import { readTable, type TableOptions } from "./table.js";

export const FORMATS = ["edge-list", "csv", "gml", "graphml"] as const;
export type Format = (typeof FORMATS)[number];

export interface FileOptions extends TableOptions {
  readonly format?: Format;
  readonly directed?: boolean;
}

export interface TopologyFile {
  readonly topology: Topology;
  readonly notices: readonly string[];
}

const TABLE_KEYS = ["separator", "header", "source", "target"] as const;
/** Formats whose lines would pass for edges. */
const FOREIGN_FORMATS = Object.entries({
  "Matrix Market": /^%%MatrixMarket/i,
  Pajek: /^\*vertices\s/im,
  DIMACS: /^p (?:edge|col|sp|tw) \d+ \d+$/m,
  Graphviz: /^[ \t]*(?:strict )?(?:di)?graph\b[^\n{]{0,100}\n?\{(?![}'])/m,
  JSON: /^\s*(?:\{\s*"|\[\s*[[{])/,
});

export function readTopologyFile(path: string, options: FileOptions): TopologyFile {
  const bytes = within(path, () => readFileBytes(path, LIMITS.topologyBytes));
  return parseTopology(bytes, path, options);
}

/** `path` leads messages, and its extension tells the format where the contents do not. */
export function parseTopology(bytes: Buffer, path: string, options: FileOptions = {}): TopologyFile {
  return within(path, () => {
    const { text, assumedWindows1252 } = decodeText(bytes);
    const format = options.format ?? formatOf(text, path);
    const graph = new GraphBuilder(options.directed);
    if (format === "gml" || format === "graphml") {
      const idleKey = TABLE_KEYS.find((key) => options[key] !== undefined);
      if (idleKey !== undefined) {
        throw new InputError(
          `topology.${idleKey} is for edge lists and CSV, but this is ${format}. Remove it.`,
        );
      }
      (format === "gml" ? readGml : readGraphml)(text, graph);
    } else {
      readTable(text, options, graph);
    }
    const topology = graph.build();
    if (assumedWindows1252) {
      graph.notices.push("not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.");
    }
    return { topology, notices: graph.notices.map((notice) => `${basename(path)}: ${notice}`) };
  });
}

function formatOf(text: string, path: string): Format {
  const start = text.slice(0, 4096);
  // Some tools save GraphML as .gml, so the contents come first.
  if (/^\s*<(?:[?!]|(?:\w+:)?(?:graphml|gexf|html)\b)/i.test(start)) return "graphml";
  if (/^[ \t]*graph\s*\[/im.test(start) && !/^[ \t]*(?:strict )?(?:di)?graph\b.*\{/m.test(start))
    return "gml";
  const extension = /\.(gml|graphml)(?:\.gz)?$/i.exec(path)?.[1].toLowerCase();
  if (extension === "gml" || extension === "graphml") return extension;
  const foreign = FOREIGN_FORMATS.find(([, pattern]) => pattern.test(start));
  if (foreign === undefined) return "edge-list";
  throw new InputError(
    `this looks like ${foreign[0]}. Export the graph as an edge list, CSV, GML or GraphML.`,
  );
}
