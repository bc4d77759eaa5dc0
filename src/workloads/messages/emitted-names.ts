// Reads off a protocol's source which events it can emit.
import { codeTokens } from "../../scenario/user-module.js";

const OPENING = ["(", "[", "{"];
const CLOSING = [")", "]", "}"];
/** An operand between two of these is a value that the whole expression can have, as `b` is in `a ? b : c`. */
const BEFORE_VALUE = ["(", "?", ":", "??", "||", "=", "."];
const AFTER_VALUE = [")", ",", ":", "??", "||", "as"];

const isText = (token: string): boolean =>
  /^["'`]/.test(token) && token.length > 1 && token.endsWith(token[0]);

/** `this.emit` is a method of the module's own class, such as an EventEmitter, whose names need not reach a node. */
const isEmitCall = (tokens: readonly string[], index: number): boolean =>
  tokens[index] === "emit" && tokens[index + 1] === "(" && tokens[index - 2] !== "this";

/** The operands that the first argument can be. `open` is the index of the call's parenthesis. */
function firstArgument(tokens: readonly string[], open: number): string[] {
  const operands: string[] = [];
  let depth = 0;
  for (let index = open + 1; index < tokens.length && depth >= 0; index++) {
    const token = tokens[index];
    if (depth === 0 && token === ",") break;
    if (OPENING.includes(token)) depth++;
    else if (CLOSING.includes(token)) depth--;
    else if (
      depth === 0 &&
      BEFORE_VALUE.includes(tokens[index - 1]) &&
      AFTER_VALUE.includes(tokens[index + 1])
    )
      operands.push(token);
  }
  return operands;
}

/**
 * The names that stand first in a call of `emit`: as text, or as a constant or property that some source or `params`
 * sets to text. A name that is put together, or passed through a function, is not found.
 */
export function emittedNames(sources: readonly string[], params: object): Set<string> {
  const tokens = [...sources, JSON.stringify(params)].flatMap((source) =>
    codeTokens(source).map(({ value }) => value),
  );
  const operands = new Set(
    tokens.flatMap((token, index) => (isEmitCall(tokens, index) ? firstArgument(tokens, index + 1) : [])),
  );
  const isGivenToOperand = (index: number): boolean =>
    ["=", ":"].includes(tokens[index - 1]) && operands.has(tokens[index - 2].replace(/^"(.*)"$/, "$1"));
  const texts = [...operands, ...tokens.filter((_, index) => isGivenToOperand(index))].filter(isText);
  return new Set(texts.map((text) => text.slice(1, -1)));
}
