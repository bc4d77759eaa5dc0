import { parse } from "csv-parse/sync";
import type { GraphBuilder } from "./graph-builder.js";
import { WHOLE_FLOAT } from "./ids.js";
import { MISSING_OR_TOTAL } from "./shape-checks.js";

// In overlay.csv, an apostrophe goes before an id that a spreadsheet would run, or the edge-list reader misread.

export const OVERLAY_HEADER = "source,target";
const MISREADABLE = /^(?:[=+\-@#%<→]|\/\/|(?:source|target)$)|\s#/i;

function needsGuard(id: string): boolean {
  const bare = id.replace(/^'+/, "");
  return MISREADABLE.test(bare) || WHOLE_FLOAT.test(bare) || MISSING_OR_TOTAL.test(bare);
}

export function guardedId(id: string): string {
  return needsGuard(id) && !/^-[1-9]\d*$/.test(id) ? `'${id}` : id;
}

const isGuarded = (cell: string): boolean => cell.startsWith("'") && needsGuard(cell);

/** Reads the text if it is an overlay.csv with such an id, and says whether it was. */
export function readGuardedOverlay(text: string, graph: GraphBuilder): boolean {
  if (!text.startsWith(`${OVERLAY_HEADER}\n`) || !/(?:^|,)"?'/m.test(text)) return false;
  let rows: string[][];
  try {
    rows = parse(text).slice(1);
  } catch {
    return false;
  }
  if (!rows.some((row) => row.some(isGuarded))) return false;
  graph.columns = { source: "source", target: "target" };
  rows.forEach((row, index) => {
    const [source, target] = row.map((cell) => (isGuarded(cell) ? cell.slice(1) : cell));
    for (const id of [source, target]) if (!graph.has(id)) graph.addNode(id, undefined, index + 2);
    graph.addEdge(source, target, false, index + 2);
  });
  return true;
}
