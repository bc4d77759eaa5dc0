import { SaxesParser } from "saxes";
import { errorAt, lineAt, quoted, type InputError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { addAttribute, type FileCell } from "./cells.js";
import type { GraphBuilder } from "./graph-builder.js";

const DIRECTIONS = {
  edgedefault: new Map(Object.entries({ directed: true, undirected: false })),
  directed: new Map(Object.entries({ true: true, false: false, 1: true, 0: false })),
};

interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly line: number;
  /** Inside `<data>`, other vocabularies may use the names `node` and `edge`. */
  readonly isData: boolean;
  label?: string;
  text?: string;
  /** The data of a node or an edge, by name. */
  data?: Map<string, FileCell>;
}

/** A `<key>`: the name of an attribute, and its value where an element gives none. */
interface DataKey {
  readonly name: string;
  readonly domain: string;
  fallback?: FileCell;
}

export function readGraphml(text: string, graph: GraphBuilder): void {
  new GraphmlReader(graph).read(text);
  graph.requireDeclaredNodes();
}

/** Streams the document, so that memory goes to the graph alone. */
class GraphmlReader {
  private readonly parser = new SaxesParser();
  private readonly open: Element[] = [];
  private readonly labelKeys = new Set<string | undefined>(["label"]);
  private readonly keys = new Map<string | undefined, DataKey>();
  private skippedLines = 0;
  private graphs = 0;

  constructor(private readonly graph: GraphBuilder) {}

  read(text: string): void {
    // XML allows nothing before its declaration, but editors leave blank lines there.
    const xml = text.trimStart();
    this.skippedLines = lineAt(text, text.length - xml.length) - 1;
    const { parser } = this;
    parser.on("error", ({ message }) => {
      const cause = message.replace(/^\d+:\d+: |\.$/g, "").slice(0, 200);
      throw this.error(`not well-formed XML: ${cause}. Correct it, or export the file again.`);
    });
    parser.on("doctype", (doctype) => {
      if (doctype.includes("<!ENTITY"))
        throw this.error("XML entities are not expanded. Write their text out.");
    });
    parser.on("opentag", ({ name, attributes }) => this.enter(name, attributes));
    parser.on("text", (content) => this.takeText(content));
    parser.on("cdata", (content) => this.takeText(content));
    parser.on("closetag", () => this.leave());
    parser.write(xml).close();
  }

  private get line(): number {
    return this.parser.line + this.skippedLines;
  }

  private error(message: string): InputError {
    return errorAt(this.line, message);
  }

  private enter(qualifiedName: string, attributes: Element["attributes"]): void {
    const name = qualifiedName.slice(qualifiedName.indexOf(":") + 1).toLowerCase();
    const parent = this.open.at(-1);
    const isData = name === "data" || name === "default" || parent?.isData === true;
    const element = { name, attributes, line: this.line, isData };
    if (this.open.push(element) > LIMITS.nesting)
      throw this.error(`nesting is over the limit of ${LIMITS.nesting} levels. Flatten the graph.`);

    if (parent === undefined && name !== "graphml")
      throw this.error(`the root element is ${quoted(name)}, not graphml. Export the graph as GraphML.`);

    if (isData) return;
    if (name === "hyperedge" || name === "locator")
      throw this.error(`a <${name}> cannot be read. Write its links as <edge> elements.`);

    if ((name === "node" || name === "edge") && parent?.name !== "graph")
      throw this.error(`this <${name}> is not directly inside a <graph>. Move it there.`);

    if (name === "key") this.noteKey(element);
    if (name === "graph") this.noteGraph(parent);
  }

  private noteKey({ attributes }: Element): void {
    const domain = attributes.for ?? "all";
    this.keys.set(attributes.id, { name: attributes["attr.name"] ?? attributes.id ?? "", domain });
    const isForNodes = ["node", "all"].includes(domain);
    if (isForNodes && /^(?:label|name)$/i.test(attributes["attr.name"] ?? ""))
      this.labelKeys.add(attributes.id);
  }

  private noteGraph(parent: Element | undefined): void {
    if (++this.graphs > 1 && parent?.name === "graphml")
      throw this.error("a second graph starts here. Keep one in each file.");

    if (this.graphs === 2)
      this.graph.notices.push(
        `line ${this.line}: nested graphs are flattened; a group counts as a node too.`,
      );
  }

  private addEdge(edge: Element, parent: Element | undefined): void {
    const isDirected = directionOf(edge, "directed") ?? directionOf(parent ?? edge, "edgedefault") ?? false;
    const cells = this.graph.values.pick(this.dataOf(edge));
    this.graph.addEdge(required(edge, "source"), required(edge, "target"), isDirected, edge.line, cells);
  }

  private dataOf({ name: domain, data = new Map<string, FileCell>() }: Element): Map<string, FileCell> {
    for (const { name, fallback, domain: own } of this.keys.values())
      if (fallback !== undefined && !data.has(name) && (own === domain || own === "all"))
        data.set(name, fallback);

    return data;
  }

  private takeText(content: string): void {
    const element = this.open.at(-1);
    if (element?.isData === true) element.text = (element.text ?? "") + content;
    // yEd keeps a label in an element of its own.
    const isLabel =
      element?.name === "data" ? this.labelKeys.has(element.attributes.key) : element?.name === "nodelabel";
    if (!isLabel) return;
    const owner = this.open.findLast(({ isData }) => !isData);
    if (owner !== undefined) owner.label ||= content.trim();
  }

  private leave(): void {
    const element = this.open.pop();
    const parent = this.open.at(-1);
    if (element === undefined || parent === undefined || parent.isData) return;
    const { name, attributes, label, line } = element;
    if (name === "node") this.graph.addNode(required(element, "id"), label, line, this.dataOf(element));
    if (name === "edge") this.addEdge(element, parent);
    if (!element.isData) return;
    const cell = { text: element.text?.trim() ?? "", line };
    const key = this.keys.get(name === "data" ? attributes.key : parent.attributes.id);
    if (name === "data")
      addAttribute((parent.data ??= new Map<string, FileCell>()), key?.name ?? attributes.key ?? "", cell);
    else if (key !== undefined) key.fallback = cell;
  }
}

function required({ name, attributes, line }: Element, attribute: string): string {
  const value = attributes[attribute];
  if (value === undefined) throw errorAt(line, `this <${name}> has no ${attribute}. Give it one.`);
  return value;
}

function directionOf({ attributes, line }: Element, attribute: keyof typeof DIRECTIONS): boolean | undefined {
  const written = Object.entries(attributes).find(([name]) => name.toLowerCase() === attribute)?.[1];
  if (written === undefined) return undefined;
  const isDirected = DIRECTIONS[attribute].get(written.trim().toLowerCase());
  if (isDirected !== undefined) return isDirected;
  const words = [...DIRECTIONS[attribute].keys()].join(", ");
  throw errorAt(line, `${attribute} is ${quoted(written)}. Use one of: ${words}.`);
}
