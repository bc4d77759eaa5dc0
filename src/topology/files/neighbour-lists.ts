import { errorAt, InputError, quoted } from "../../base/errors.js";
import type { GraphBuilder } from "./graph-builder.js";
import { shown } from "./leading-rows.js";
import { forEachRow, isComment, linesOf, splitLine, withoutHint, type Row, type Separator } from "./rows.js";
import { listSeparator } from "./separator.js";

// Formats in which a line has a node and then its neighbours.

interface ListOptions {
  readonly separator?: Separator;
}

/** Splits `0 1 2`, as networkx writes it, `0,1,2`, `0: 1 2` and `0: [1, 2]`. */
function forEachList(given: string, options: ListOptions, visit: (row: Row) => void): void {
  const { text, hinted } = withoutHint(given);
  const hasColons = /^[^\s#%:]+ ?:(?:[ \t[]|$)/m.test(text);
  const spaced = (_: string, id: string, rest: string): string => `${id} ${rest.replace(/[[\],]/g, " ")}`;
  const plain = hasColons ? text.replace(/^([^\s#%:]+) ?:(?!:)(.*)/gm, spaced) : text;
  forEachRow(plain, options.separator ?? hinted ?? listSeparator(plain), visit);
}

/** Whether to advise `adjacency-list`: false if that would take degrees, weights or punctuation for nodes. */
export function readsAsAdjacencyList(text: string, options: ListOptions): boolean {
  const rows: (readonly string[])[] = [];
  try {
    forEachList(text, options, ({ cells }) => rows.push(cells));
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
  const ids = new Set(rows.map(([id]) => id));
  const neighbours = rows.flatMap((cells) => cells.slice(1));
  const unlisted = neighbours.filter((id) => !ids.has(id));
  const startsWithDegree = rows.every((cells) => Number(cells[1]) === cells.length - 2);
  const areIds = [...ids, ...unlisted].every((id) => !/[\s()[\]{}:;=,|]|^-?\d*\.\d+$/.test(id));
  return ids.size === rows.length && areIds && !startsWithDegree && 2 * unlisted.length <= neighbours.length;
}

export function readAdjacencyList(text: string, graph: GraphBuilder, options: ListOptions): void {
  const lines = new Map<string, number>();
  graph.listsBothWays = true;
  forEachList(text, options, ({ cells: [id, ...neighbours], line, dictionary }) => {
    const odd = dictionary ?? neighbours.find((cell) => /^(?:-?\d+\.\d*[1-9]\d*|\{\}|[<>=-]+)$/.test(cell));
    if (odd !== undefined)
      throw errorAt(
        line,
        `${quoted(odd)} is no neighbour. An adjacency list has only ids; for values, use an edge list.`,
      );
    const earlier = lines.get(id);
    if (earlier !== undefined)
      throw errorAt(
        line,
        `${quoted(id)} has its neighbours on line ${earlier}. Join the two lines, or set topology.format: edge-list.`,
      );
    lines.set(id, line);
    graph.mention(id, line);
    for (const neighbour of neighbours) graph.addEdge(id, neighbour, false, line);
  });
}

/** Cytoscape's simple interaction format: a node, the kind of link, and the nodes that it has such a link to. */
export function readSif(text: string, graph: GraphBuilder): void {
  graph.listsBothWays = true;
  forEachRow(text, text.includes("\t") ? "tab" : "space", (row) => {
    const [id, kind, ...neighbours] = row.cells;
    if (kind !== undefined && neighbours.length === 0)
      throw errorAt(
        row.line,
        `${shown(row)} is no SIF line. Put the kind of link between the two ids, or set topology.format: edge-list.`,
      );
    graph.mention(id, row.line);
    for (const neighbour of neighbours) graph.addEdge(id, neighbour, false, row.line);
  });
}

/** The header and the lines below it. An empty line is a node with no neighbour. */
function metisRows(text: string): Pick<Row, "cells" | "line">[] {
  const rows = [];
  for (const { written, line } of linesOf(text)) {
    const isBlank = written.trim() === "";
    if (!isComment(written) && !(isBlank && rows.length === 0))
      rows.push({ cells: isBlank ? [] : splitLine(written, "space"), line });
  }
  return rows;
}

/** Each node's neighbours, if the header's counts are those of the lines below; else what is wrong. */
function metisLists(
  text: string,
): { lists: (readonly string[])[]; lines: number[] } | { line: number; problem: string } {
  const [header = { cells: [], line: 1 }, ...rows] = metisRows(text);
  const [nodes, edges, flags = 0, weights = 1] = header.cells.map(Number);
  if (!/^\d+ \d+(?: [01]{1,3}(?: \d+)?)?$/.test(header.cells.join(" ")))
    return { line: header.line, problem: "is no METIS header. Write the numbers of nodes and edges" };
  while (rows.length > nodes && rows.at(-1)?.cells.length === 0) rows.pop();
  // The flags' digits say whether a node has a size, whether it has weights, and whether an edge has one.
  const skipped = Math.floor(flags / 100) + (Math.floor(flags / 10) % 10) * weights;
  const lists = rows.map(({ cells }) =>
    cells.slice(skipped).filter((_, index) => flags % 10 === 0 || index % 2 === 0),
  );
  const ends = lists.reduce((count, list) => count + list.length, 0);
  if (rows.length === nodes && ends === 2 * edges) return { lists, lines: rows.map(({ line }) => line) };
  return {
    line: header.line,
    problem: `announces ${nodes} nodes and ${edges} edges, but ${rows.length} lines with ${ends / 2} edges follow. Correct it`,
  };
}

/** With two numbers on every line, it could as well be an edge list under its size. */
export function isMetis(text: string): boolean {
  const nodes = /^(?:[ \t]*(?:%.*)?\n){0,200}[ \t]*(\d+)[ \t]+\d+/.exec(text)?.[1];
  if (
    nodes === undefined ||
    Number(nodes) < 4 ||
    text.split("\n", Number(nodes) + 1000).length === Number(nodes) + 1000
  )
    return false;
  const read = metisLists(text);
  return "lists" in read && read.lists.some((list) => list.length !== 2);
}

/** METIS: the numbers of nodes and edges, and then a line of neighbours for each of the nodes 1, 2, … */
export function readMetis(text: string, graph: GraphBuilder): void {
  const read = metisLists(text);
  if ("problem" in read) throw errorAt(read.line, `${read.problem}, or set topology.format.`);
  graph.listsBothWays = true;
  read.lists.forEach((neighbours, node) => {
    graph.addNode(String(node + 1), undefined, read.lines[node]);
    for (const neighbour of neighbours) graph.addEdge(String(node + 1), neighbour, true, read.lines[node]);
  });
  graph.requireDeclaredNodes();
}

const ARROW = /\s*(<-+>|-+>|<-+|--+|=>|→)\s*/;
const ID = /^(?:"[^"]+"|[^\s,;|"]+)$/;

/** Ids and arrows by turns, or null. */
function chainOf(written: string): string[] | null {
  const parts = written.trim().replace(/\s*;$/, "").split(ARROW);
  const isChain = parts.length > 1 && parts.every((part, index) => index % 2 === 1 || ID.test(part));
  return isChain ? parts.map((part) => part.replaceAll('"', "")) : null;
}

const isSkipped = (written: string): boolean => written.trim() === "" || isComment(written);

export function startsWithArrow(text: string): boolean {
  for (const { written } of linesOf(text)) if (!isSkipped(written)) return chainOf(written) !== null;
  return false;
}

/** Reads `a -> b` and `b <- a` as one link, and `a -- b` and `a <-> b` as an edge. */
export function readArrows(text: string, graph: GraphBuilder): void {
  for (const { written, line } of linesOf(text)) {
    const chain = isSkipped(written) ? [] : chainOf(written);
    if (chain === null)
      throw errorAt(
        line,
        `${quoted(written)} is not an edge. Write a -> b or a -- b, with "quotes" around an id that has a space.`,
      );
    for (let index = 1; index < chain.length; index += 2) {
      const [left, arrow, right] = chain.slice(index - 1, index + 2);
      const [pointsLeft, pointsRight] = [arrow.startsWith("<"), /[>→]$/.test(arrow)];
      graph.addEdge(pointsLeft ? right : left, pointsLeft ? left : right, pointsLeft !== pointsRight, line);
    }
  }
}
