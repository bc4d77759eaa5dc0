import { Composer, isNode, isScalar, Lexer, Parser, visit } from "yaml";
import type { CST, Document, Pair, Scalar, YAMLMap, YAMLSeq } from "yaml";
import { decodeText, readFileBytes } from "../base/decode.js";
import { errorAt, InputError, lineAt, messageOf, quoted, within } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { isEnvKey } from "./secrets.js";

/** Numbers whose value would hide how they were meant: `1.000` may be a thousand, and `007` a node's id. */
const TELLING_SPELLING = /^(?:[1-9]\d{0,2}\.000|0\d+)$/;
const TITLE_OR_INDENT = "Check that a title starts with #, and the colons and indentation up to this line.";
const REMEDIES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: "Indent with spaces.",
  BAD_DQ_ESCAPE: "Write a path with / or in single quotes.",
  TAG_RESOLVE_FAILED: "Remove the tag, or put the value in quotes.",
  MULTILINE_IMPLICIT_KEY: TITLE_OR_INDENT,
  BLOCK_AS_IMPLICIT_KEY: TITLE_OR_INDENT,
};
/** Stands for any message that could quote a value of `params.env`. */
const UNREADABLE_ENV =
  "a variable under env cannot be read. Put its value in single quotes, give each name once, and check the indentation.";

/** Reads a YAML or JSON file into plain values. An empty file gives null. */
export function readDocument(path: string): unknown {
  const { text } = within(path, () => decodeText(readFileBytes(path, LIMITS.scenarioBytes)));
  return parseYaml(text, path);
}

/** Reads YAML text, such as the value of a `--set`. `source` leads any error message. */
export function parseYaml(given: string, source: string): unknown {
  // Text pasted from a web page is indented with no-break spaces, which YAML would take as part of a key.
  const text = given.replace(/(?<=^|[:,-])[ \u00a0]+/gm, (spaces) => " ".repeat(spaces.length));
  return within(source, () => {
    const document = onlyDocument(text);
    if (document === undefined) return null;
    checkAliases(document, text);
    visit(document, {
      Map: (_, map) => {
        if (map.flow) rejoinCommaNumbers(map, text);
        checkKeys(map, text);
      },
      Seq: (_, list) => checkCommaNumbers(list, text),
      Scalar: (_, scalar) => {
        if (TELLING_SPELLING.test(scalar.source ?? "")) scalar.value = scalar.source;
      },
    });
    return plainValueOf(document);
  });
}

/** Reads the value that the command line gives to a dotted key. */
export function parseValueOf(key: string, text: string, source = key): unknown {
  try {
    return parseYaml(text, source);
  } catch (error) {
    throw isEnvKey(key) ? new InputError(`${source}: ${UNREADABLE_ENV}`) : error;
  }
}

/** Whether a key `env` comes before `offset` on its line, or on a line under which that is indented. */
function liesInEnv(text: string, offset: number): boolean {
  let depth = Infinity;
  for (const line of text
    .slice(0, offset + 1)
    .split("\n")
    .reverse()) {
    const indent = line.search(/\S/);
    if (indent === -1 || indent >= depth || line[indent] === "#") continue;
    if (/\benv(\.\w+)?["']?:/.test(line)) return true;
    depth = indent;
  }
  return false;
}

function errorAtOffset(offset: number, text: string, message: string): InputError {
  return errorAt(lineAt(text, offset), liesInEnv(text, offset) ? UNREADABLE_ENV : message);
}

function errorOn(node: unknown, text: string, message: string): InputError {
  return errorAtOffset(isNode(node) ? (node.range?.[0] ?? 0) : 0, text, message);
}

/** Stops at the limit on nesting, before the recursive stages of the parser see the text. */
function* shallowTokens(text: string): Iterable<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and the scalar being read.
    if (parser.stack.length > LIMITS.nesting + 2)
      throw errorAt(
        lineAt(text, parser.offset),
        `nesting is over the limit of ${LIMITS.nesting} levels. Check the brackets and the indentation.`,
      );
  }
  yield* parser.end();
}

const FOREIGN_COMMENT = /(?<=^[ \t]*|^[^#\n]{0,200}[,{[\]}"\d][ \t]+)\/[/*]/m;

function onlyDocument(text: string): Document | undefined {
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({ schema: "core", merge: true, resolveKnownTags: false, uniqueKeys: false });
  let found: Document | undefined;
  for (const document of composer.compose(shallowTokens(text), true, text.length)) {
    const problem = document.errors.at(0) ?? document.warnings.at(0);
    if (problem !== undefined) {
      const comment = text.search(FOREIGN_COMMENT);
      if (comment !== -1)
        throw errorAt(
          lineAt(text, comment),
          "JSON and YAML have no // or /* comments. Remove this one, or start it with #.",
        );
      const remedy = REMEDIES[problem.code] ?? "Check the brackets, quotes and indentation there.";
      throw errorAtOffset(problem.pos[0], text, `${problem.message.slice(0, 200)}. ${remedy}`);
    }
    const { contents } = document;
    if (contents === null || (isScalar(contents) && contents.value === null)) continue;
    if (found !== undefined)
      throw errorAt(
        lineAt(text, document.range[0]),
        "a second document starts here. Remove the --- line, or give each scenario its own file.",
      );

    found = document;
  }
  return found;
}

function checkAliases(document: Document, text: string): void {
  let aliases = 0;
  visit(document, {
    Alias: (_, alias, ancestors) => {
      if (++aliases > LIMITS.yamlAliases) throw errorOn(alias, text, TOO_MANY_ALIASES);
      const anchored = alias.resolve(document);
      if (anchored === undefined || ancestors.includes(anchored)) {
        const name = quoted(`*${alias.source}`);
        throw errorOn(alias, text, `${name} refers to no finished anchor. Define one above, or use quotes.`);
      }
    },
  });
}

const TOO_MANY_ALIASES = `aliases expand past the limit of ${LIMITS.yamlAliases}. Write the values out.`;

function plainValueOf(document: Document): unknown {
  try {
    return document.toJS({ maxAliasCount: LIMITS.yamlAliases });
  } catch (error) {
    throw new InputError(
      error instanceof ReferenceError ? TOO_MANY_ALIASES : `${messageOf(error)}. Check each << key.`,
    );
  }
}

/** Whether two neighbours in `{ }` or `[ ]` are digits with only a comma between them. */
function isSplitAtComma(left: Scalar, right: Scalar, text: string): boolean {
  if (!left.range || right.range?.[0] !== left.range[1] + 1) return false;
  return /^\d,\d$/.test(text.slice(left.range[1] - 1, left.range[1] + 2));
}

/** YAML reads `{loss: 0,2}` as a loss of 0 and a key 2. A key with no value has no other use, so it is joined back. */
function rejoinCommaNumbers(map: YAMLMap, text: string): void {
  const kept: Pair[] = [];
  for (const pair of map.items) {
    const left = kept.at(-1)?.value;
    const { key } = pair;
    if (
      pair.value === null &&
      isScalar(left) &&
      isScalar(key) &&
      key.range &&
      isSplitAtComma(left, key, text)
    ) {
      left.value = left.source = `${left.source},${key.source}`;
      left.range = [left.range?.[0] ?? 0, key.range[1], key.range[2]];
    } else kept.push(pair);
  }
  map.items = kept;
}

/** `[0,1]` and `[0, 1]` are two numbers, but `[0,1, 0,2]` may be two or four. */
function checkCommaNumbers({ items }: YAMLSeq, text: string): void {
  if (!items.every((item) => isScalar(item))) return;
  const splits = items.slice(1).map((right, index) => isSplitAtComma(items[index], right, text));
  const first = splits.indexOf(true);
  const isSpaced = (item: Scalar): boolean => /\s/.test(text.charAt((item.range?.[0] ?? 0) - 1));
  if (first === -1 || !items.slice(1).some(isSpaced)) return;
  const written = quoted(`${items[first].source},${items[first + 1].source}`);
  throw errorOn(
    items[first],
    text,
    `${written} could be one number or two. Use a decimal point, or a space after every comma.`,
  );
}

function checkKeys(map: YAMLMap, text: string): void {
  const seen = new Map<string, Scalar>();
  for (const { key, value } of map.items) {
    if (!isScalar(key)) throw errorOn(key ?? map, text, "a key must be a plain name. Check the brackets.");
    const name = typeof key.value === "symbol" ? "<<" : String(key.value);
    // Validation passes over this key without a word.
    if (name === "__proto__") throw errorOn(key, text, "__proto__ is no setting. Remove it.");
    if (value === null)
      throw errorOn(
        key,
        text,
        `${quoted(name)} has no value. Write key: value, with a space after the colon.`,
      );

    const earlier = seen.get(name);
    if (earlier !== undefined) {
      const line = lineAt(text, earlier.range?.[0] ?? 0);
      throw errorOn(key, text, `${quoted(name)} is already set on line ${line}. Keep one of the two.`);
    }
    seen.set(name, key);
  }
}
