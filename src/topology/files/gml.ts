import { decodeHTMLStrict } from "entities";
import { errorAt, InputError, lineAt, quoted } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { addAttribute, type FileCell } from "./cells.js";
import type { GraphBuilder } from "./graph-builder.js";

export interface GmlToken {
  readonly kind: "[" | "]" | "word" | "string";
  readonly text: string;
  readonly line: number;
}

function* gmlTokens(text: string): Iterable<GmlToken> {
  const pattern = /\n|#[^\n]*|"[^"]*"?|[[\]]|[^\s[\]"]+/g;
  let line = 1;
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    const [written] = match;
    if (written === "\n") line++;
    else if (written === "[" || written === "]") yield { kind: written, text: written, line };
    else if (written.startsWith('"')) {
      const breaks = lineAt(written, written.length) - 1;
      // A string may span lines, but one that takes in a node or an edge has lost its closing quote.
      const hasRunOn = breaks > 0 && /\b(?:node|edge)\s*\[/.test(written);
      if (written.length === 1 || !written.endsWith('"') || hasRunOn)
        throw errorAt(line, 'a quote is never closed. Add the missing ".');

      // GML is ASCII, and spells other characters as HTML does.
      yield { kind: "string", text: decodeHTMLStrict(written.slice(1, -1)), line };
      line += breaks;
    } else if (!written.startsWith("#")) yield { kind: "word", text: written, line };
  }
}

const USED_KEYS = new Set(["id", "label", "name", "source", "target", "directed"]);

interface GmlBlock {
  /** The keys that lead to it, such as `/graph/node`. */
  readonly path: string;
  readonly line: number;
  readonly values: Map<string, GmlToken>;
  /** Keys are case-sensitive, so `Source` stands for `source` only in a block that has no such key. */
  readonly miscased: Map<string, GmlToken>;
  /** The keys that say nothing of the graph's shape. */
  readonly attributes: Map<string, FileCell>;
}

export function readGml(text: string, graph: GraphBuilder): void {
  // `directed` may come after the edges that it governs.
  const isDirected = directionOf(text);
  for (const block of blocksOf(text))
    if (block.path === "/graph/node") {
      const label = valueOf(block, "label") ?? valueOf(block, "name");
      graph.addNode(required(block, "id"), label?.text, block.line, block.attributes);
    } else if (block.path === "/graph/edge") {
      const isOneWay = flagOf(block) ?? isDirected;
      const cells = graph.values.pick(block.attributes);
      graph.addEdge(required(block, "source"), required(block, "target"), isOneWay, block.line, cells);
    } else if (/\/(?:node|edge)$/.test(block.path))
      throw errorAt(
        block.line,
        "this node or edge is not directly inside graph [ ]. Check the brackets above.",
      );

  graph.requireDeclaredNodes();
}

function directionOf(text: string): boolean {
  let found: GmlBlock | undefined;
  for (const block of blocksOf(text)) {
    if (block.path !== "/graph") continue;
    if (found !== undefined) throw errorAt(block.line, "a second graph starts here. Keep one in each file.");
    found = block;
  }
  if (found === undefined) throw new InputError("there is no graph [ ] in it. Check topology.format.");
  return flagOf(found) ?? false;
}

function flagOf(block: GmlBlock): boolean | undefined {
  const flag = valueOf(block, "directed");
  if (flag === undefined) return undefined;
  if (/^(?:0|1|true|false)$/i.test(flag.text)) return /^[1t]/i.test(flag.text);
  throw errorAt(flag.line, `directed is ${quoted(flag.text)}. Write 0 or 1.`);
}

function required(block: GmlBlock, key: string): string {
  const value = valueOf(block, key);
  if (value !== undefined) return value.text;
  throw errorAt(block.line, `this ${block.path.slice("/graph/".length)} has no ${key}. Give it one.`);
}

/** Each `key [ … ]` as it closes. */
function* blocksOf(text: string): Iterable<GmlBlock> {
  const open: GmlBlock[] = [];
  let key: GmlToken | undefined;
  for (const token of gmlTokens(text)) {
    const block = open.at(-1);
    if (block === undefined) {
      // Between blocks stand only notes, such as `Creator "yFiles"` or a title.
      if (token.kind === "]") throw errorAt(token.line, "this ] closes nothing. Check the brackets above.");
      if (token.kind === "[") open.push(blockOf("", key ?? token));
      key = token.kind === "word" ? token : undefined;
    } else if (key === undefined)
      if (token.kind === "]") yield* open.splice(-1);
      else if (token.kind === "word" && /^[\p{L}_]/u.test(token.text)) key = token;
      else throw errorAt(token.line, `${quoted(token.text)} is not a key. Put text with spaces in "quotes".`);
    else {
      if (token.kind === "]") throw errorAt(key.line, `${quoted(key.text)} has no value. Give it one.`);
      if (token.kind === "[") open.push(blockOf(block.path, key));
      else remember(block, key.text, token);
      key = undefined;
    }
    if (open.length > LIMITS.nesting)
      throw errorAt(token.line, `nesting is over the limit of ${LIMITS.nesting} levels. Check the brackets.`);
  }
  const unclosed = open.at(-1);
  if (unclosed !== undefined)
    throw errorAt(unclosed.line, "this [ is never closed. Add a ], or check that the file is complete.");
}

function blockOf(parentPath: string, key: GmlToken): GmlBlock {
  const path = `${parentPath}/${key.text.toLowerCase()}`;
  return { path, line: key.line, values: new Map(), miscased: new Map(), attributes: new Map() };
}

function remember({ values, miscased, attributes }: GmlBlock, key: string, value: GmlToken): void {
  const name = key.toLowerCase();
  if (!USED_KEYS.has(name))
    return addAttribute(attributes, key, { text: value.text.trim(), line: value.line });
  if (name === "label") addAttribute(attributes, key, value);
  if (values.has(key) && key !== "label" && key !== "name")
    throw errorAt(value.line, `${key} is given twice. Keep one, or check the brackets.`);

  (name === key ? values : miscased).set(name, value);
}

function valueOf(block: GmlBlock, key: string): GmlToken | undefined {
  return block.values.get(key) ?? block.miscased.get(key);
}
